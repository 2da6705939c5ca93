// Draws the chosen area from the data beside it. Names enter the page as text, never as markup.
(() => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("explorer-data").textContent);
  const list = byId("area-list");
  const map = byId("area-map");
  const HEIGHT = 165;
  const MARGIN = { left: 36, right: 6, top: 18, bottom: 20 };
  const plain = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
  const compact = new Intl.NumberFormat("en", { notation: "compact" });
  const count = (value) => (value === null ? "unknown" : plain.format(value));

  function add(parent, tag, attributes, text = "") {
    const node = document.createElementNS(parent.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return parent.appendChild(node);
  }

  function roundStep(most) {
    const rough = Math.max(most / 4, 1);
    const power = 10 ** Math.floor(Math.log10(rough));
    return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  }

  // Clears a plot, draws its axes, and returns what is needed to draw in it.
  function frame(svg, length, values, ticks, description) {
    const width = svg.parentNode.clientWidth;
    const most = values.reduce((a, b) => Math.max(a, b), 1);
    const inner = width - MARGIN.left - MARGIN.right;
    const floor = HEIGHT - MARGIN.bottom;
    const x = (i) => MARGIN.left + (inner * i) / Math.max(length - 1, 1);
    const y = (value) => floor - ((floor - MARGIN.top) * value) / (1.05 * most);
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${HEIGHT}`);
    svg.setAttribute("aria-label", description);
    for (let value = 0; value <= 1.05 * most; value += roundStep(most)) {
      add(svg, "path", { class: value ? "grid" : "axis", d: `M${x(0)},${y(value)}h${inner}` });
      add(svg, "text", { x: x(0) - 5, y: y(value) + 4, "text-anchor": "end" }, compact.format(value));
    }
    const every = Math.ceil((ticks.length * 52) / inner);
    for (const [i, label] of ticks.filter((_, place) => place % every === 0)) {
      add(svg, "path", { class: "axis", d: `M${x(i)},${floor}v4` });
      const anchor = x(i) > width - 22 ? "end" : "middle";
      add(svg, "text", { x: x(i), y: HEIGHT - 3, "text-anchor": anchor }, label);
    }
    const points = (series, first) => series.map((v, i) => `${x(first + i).toFixed(1)},${y(v).toFixed(1)}`);
    return {
      // An unknown value breaks the line, and one between two breaks is a dot.
      line(kind, series, first = 0) {
        const step = (point, i) => (series[i] === null ? "" : (series[i - 1] ?? null) === null ? `M${point}h0` : `L${point}`);
        add(svg, "path", { class: kind, d: points(series, first).map(step).join("") });
      },
      ring: (kind, i, value) => add(svg, "circle", { class: kind, cx: x(i), cy: y(value), r: 3.5 }),
      band(kind, low, high, first) {
        const outline = [...points(high, first), ...points(low, first).reverse()];
        const bar = `M${x(first) - 4},${y(low[0])}h8V${y(high[0])}h-8`;
        add(svg, "path", { class: kind, d: low.length > 1 ? `M${outline.join("L")}` : bar });
      },
      readings(describe) {
        const cursor = add(svg, "path", { class: "cursor" });
        const reading = add(svg, "text", { class: "reading", x: MARGIN.left, y: 11 });
        svg.onpointermove = svg.onpointerdown = (event) => {
          const share = (event.clientX - svg.getBoundingClientRect().left - MARGIN.left) / inner;
          const i = Math.round(Math.min(Math.max(share, 0), 1) * (length - 1));
          cursor.setAttribute("d", `M${x(i)},${MARGIN.top}V${floor}`);
          reading.textContent = describe(i);
        };
        svg.onpointerleave = (event) => {
          if (event.pointerType !== "mouse") return;
          cursor.removeAttribute("d");
          reading.textContent = "";
        };
      },
    };
  }

  function drawSeries(area) {
    const { counts, fitted } = area;
    const unfitted = counts.length - fitted.length;
    const description = `Observed and fitted counts over time: ${area.name}`;
    const plot = frame(byId("area-series"), counts.length, [...counts, ...fitted], data.ticks, description);
    plot.line("observed", counts);
    plot.line("model", fitted, unfitted);
    for (const { place } of area.unusual) if (place >= 0) plot.ring("unusual", place, counts[place]);
    plot.readings((i) => {
      const fit = i < unfitted ? "" : `, fitted ${plain.format(fitted[i - unfitted])}`;
      return `${data.dates[i]}: ${count(counts[i])}${fit}`;
    });
  }

  function drawForecast(area) {
    const { mean, q05, q25, q75, q95 } = area.forecast;
    const recent = area.counts.slice(-data.recent);
    const now = recent.length;
    const description = `Forecast with 50% and 90% intervals: ${area.name}`;
    const values = [...recent, ...mean, ...q95];
    const plot = frame(byId("area-forecast"), now + mean.length, values, data.futureTicks, description);
    plot.band("outer", q05, q95, now);
    plot.band("inner", q25, q75, now);
    plot.line("recent", recent);
    plot.line("model", mean, now);
    plot.readings((i) => {
      if (i < now) return `${data.dates.at(i - now)}: ${count(recent[i])}`;
      const [centre, low, high] = [mean, q05, q95].map((series) => plain.format(series[i - now]));
      return `${data.future[i - now]}: ${centre} (90%: ${low} to ${high})`;
    });
  }

  function listUnusual(area) {
    const body = byId("area-unusual").querySelector("tbody");
    body.replaceChildren();
    for (const { cells } of area.unusual) {
      const row = add(body, "tr", {});
      cells.forEach((cell, column) => add(row, "td", { class: column ? "n" : "" }, cell));
    }
    byId("area-unusual").hidden = !area.unusual.length;
    byId("area-usual").hidden = area.unusual.length > 0;
  }

  function listNeighbours(area) {
    const line = byId("area-neighbours");
    line.replaceChildren();
    area.neighbours.forEach((place, order) => {
      line.append(order ? ", " : "Neighbours: ");
      add(line, "button", { type: "button" }, data.areas[place].name).onclick = () => {
        choose(place);
        list.focus({ preventScroll: true });
      };
    });
  }

  function colour(chosen) {
    const layer = data.layers[chosen];
    map.querySelectorAll("[data-area]").forEach((shape, place) => {
      shape.setAttribute("fill", layer.fills[place]);
      shape.firstChild.textContent = `${data.areas[place].name}: ${layer.values[place] ?? "not known"}`;
    });
    for (const button of byId("area-layers").children) button.setAttribute("aria-pressed", Number(button.value) === chosen);
    byId("legend-label").textContent = layer.label;
    byId("legend-ramp").style.background = `linear-gradient(90deg, ${layer.ramp})`;
    [byId("legend-low").textContent, byId("legend-high").textContent] = layer.ends;
    byId("legend-unknown").hidden = !layer.values.includes(null);
  }

  function choose(place) {
    const area = data.areas[place] ?? data.total;
    list.value = place;
    byId("area-name").textContent = area.name;
    byId("area-facts").textContent = area.facts;
    const known = data.layers.slice(1).filter((layer) => layer.values[place]);
    byId("area-values").textContent = known.map((layer) => `${layer.label}: ${layer.values[place]}`).join("\n");
    listNeighbours(area);
    drawSeries(area);
    if (area.forecast) {
      drawForecast(area);
      listUnusual(area);
    }
    const shape = map?.querySelector(`[data-area="${place}"]`);
    byId("area-outline")?.setAttribute("d", shape?.getAttribute("d") ?? "");
  }

  list.onchange = () => choose(Number(list.value));
  map?.addEventListener("click", (event) => choose(Number(event.target.dataset.area ?? -1)));
  if (map) {
    for (const button of byId("area-layers").children) button.onclick = () => colour(Number(button.value));
    colour(0);
  }
  window.addEventListener("resize", list.onchange);
  byId("explorer").hidden = false;
  choose(-1);
})();

// Opens what is folded when a link leads to it, and for print in browsers whose styles cannot.
(() => {
  "use strict";
  function reveal() {
    const target = document.getElementById(location.hash.slice(1));
    const folded = target?.closest("details") ?? target?.querySelector(":scope > details:only-child");
    if (folded) folded.open = true;
  }
  let openedForPrint = [];
  addEventListener("beforeprint", () => {
    openedForPrint = [...document.querySelectorAll("details:not([open])")];
    for (const details of openedForPrint) details.open = true;
  });
  addEventListener("afterprint", () => {
    for (const details of openedForPrint) details.open = false;
  });
  addEventListener("hashchange", reveal);
  reveal();
})();

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from nyc_collisions.errors import DataWarning, InputError, collected_data_warnings
from nyc_collisions.geography.edge_files import read_edge_list, read_edges, write_edges
from nyc_collisions.ptngarch.network import Network

AREAS = ["Nord", "Mitte", "Süd"]
CHAIN = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


@pytest.fixture
def read(tmp_path):
    """The adjacency matrix of a file's text, and what was said about it."""

    def matrix_and_notes(text, name="edges.csv", known=AREAS):
        (tmp_path / name).write_text(text, "utf-8")
        with collected_data_warnings() as notes:
            edges = read_edges(tmp_path / name, known)
        return Network.from_edges(edges, known or AREAS).adjacency.toarray().tolist(), " ".join(
            notes
        )

    return matrix_and_notes


def all_pairs(header, no, yes, matrix=CHAIN):
    cells = [(a, b, matrix[i][j]) for i, a in enumerate(AREAS) for j, b in enumerate(AREAS)]
    return header + "\n" + "".join(f"{a},{b},{yes if c else no}\n" for a, b, c in cells)


@pytest.mark.parametrize("known", [AREAS, None])
@pytest.mark.parametrize(
    ("header", "no", "yes"),
    [
        ("from,to,adjacent", "0", "1"),
        ("von,nach,grenzt", "FALSCH", "WAHR"),
        ("origen,destino,vecino", "no", "sí"),
        ("от,до,сосед", "нет", "да"),
        ("zone1,zone2,touches", "False", "True"),
        ("de,vers,voisin", "0.0", "1.0"),
    ],
)
def test_a_column_of_truths_decides_the_links_and_is_named(read, header, no, yes, known):
    matrix, said = read(all_pairs(header, no, yes), known=known)
    assert matrix == CHAIN
    assert f"{header.rpartition(',')[2]!r} decides the links, and 4 of 6" in said


@pytest.mark.parametrize(
    "text",
    [
        "Nord,Mitte,1\nMitte,Süd,1\nNord,Süd,0\n",
        "source,target,weight\nNord,Mitte,1\nMitte,Süd,1\nNord,Süd,0\n",
        "naapuri;nro;alue;toinen\n1;5;Nord;Mitte\n1;6;Mitte;Süd\n0;7;Nord;Süd\n",
        "source,target,bridge\nNord,Mitte,0\nMitte,Süd,0\n",
        "source,target,shared\nNord,Mitte,1\nMitte,Süd,1\nNord,Süd,\n",
        "focal,neighbor,weight\nNord,Mitte,1\nMitte,Nord,0.5\nMitte,Süd,0.5\nSüd,Mitte,1\n",
        "de;a;cuota\nNord;Mitte;1\nMitte;Nord;0,5\nMitte;Süd;0,5\nSüd;Mitte;1\n",
        ",Nord,Mitte,Süd\nNord,0,1,0\nMitte,1,0,1\nSüd,0,1,0\n",
        "area,Sud,nord,Mitte\nNord,0,1,1\nMitte,1,1,1\nSüd,1,0,1\n",
        ",Nord,Mitte,Süd\nNord,,1,0\nMitte,,,1\nSüd,,,\n",
        ",Nord,Mitte,Süd\nNord,0,1,0\nMitte,0.5,0,0.5\nSüd,0,1,0\n",
        ",Nord,Mitte,Süd\nNord,FALSE,TRUE,FALSE\nMitte,TRUE,FALSE,TRUE\nSüd,FALSE,TRUE,FALSE\n",
        "Nord,Mitte,Süd\n0,1,0\n1,0,1\n0,1,0\n",
    ],
)
def test_lists_and_matrices_of_one_network_agree(read, text):
    assert read(text)[0] == CHAIN


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("i,j\nNord,Mitte\nMitte,Nord\nSüd,Mitte\n", [[0, 1, 0], [1, 0, 0], [0, 1, 0]]),
        (all_pairs("a,b,flows", 0, 1, np.triu(CHAIN)), np.triu(CHAIN).tolist()),
        (
            ",Nord,Mitte,Süd\nNord,0,2,0\nMitte,3,0,0\nSüd,1,0,0\n",
            [[0, 2, 0], [3, 0, 0], [1, 0, 0]],
        ),
        (
            "a,b,w\nNord,Mitte,0.5\nNord,Süd,0.5\nMitte,Nord,1\nSüd,Mitte,1\n",
            [[0, 0.5, 0.5], [1, 0, 0], [0, 1, 0]],
        ),
        (
            "a,b,w\nNord,Mitte,1\nMitte,Nord,0.33\nMitte,Süd,0.67\nSüd,Mitte,1\n",
            [[0, 1, 0], [0.33, 0, 0.67], [0, 1, 0]],
        ),
    ],
)
def test_weights_that_differ_by_direction_are_kept_aloud(read, text, expected):
    matrix, said = read(text)
    assert matrix == expected
    assert "read as a directed network" in said


def test_gephis_types_may_be_mixed(read):
    text = "Source,Target,Type\nNord,Mitte,Directed\nMitte,Süd,Undirected\n"
    assert read(text) == ([[0, 1, 0], [0, 0, 1], [0, 1, 0]], "")


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("a,b\nNord,Mitte\nMitte,Nord\nMitte,Süd\n", "some pairs both ways (1) and others one way"),
        ("source,target,km\nNord,Mitte,3\nMitte,Süd,4\n", "not used: 'km'"),
    ],
)
def test_what_is_passed_over_is_said(read, text, remark):
    matrix, said = read(text)
    assert matrix == CHAIN and remark in said


def test_zeros_among_all_pairs_pick_the_links(read):
    matrix, said = read(all_pairs("a,b,grenze_m", 0, 250))
    assert matrix == (250 * np.array(CHAIN)).tolist() and "'grenze_m'" in said


def test_a_matrix_of_distances_is_questioned(read):
    rows = [f"{a},{','.join(str(abs(i - j)) for j in range(4))}" for i, a in enumerate("pqrs")]
    assert "distances" in read("\n".join([",p,q,r,s", *rows]), known=list("pqrs"))[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b,rook,queen\nNord,Mitte,1,0\nMitte,Süd,0,1\n", "disagree: 'rook', 'queen'"),
        (all_pairs("a,b,kind", "far", "near"), "none of 'kind' says which"),
        ("a,b,weight\nNord,Mitte,-1\n", "from 'Nord' to 'Mitte' is missing, negative"),
        ("a,b,weight\nNord,Mitte,\nMitte,Süd,2\n", "from 'Nord' to 'Mitte' is missing"),
        ("a,b,weight\nNord,Mitte,2\nNord,Mitte,3\n", "two different weights"),
        ("a,b,weight\nNord,Mitte,2\nMitte,Nord,3\nMitte,Süd,1\n", "column 'directed'"),
        ("a,b,directed\nNord,Mitte,perhaps\n", "must be true or false"),
        (",Nord,Mitte\nNord,0,x\nMitte,x,0\n", "'x' in it is not a number"),
        ("p,q,r\nNord,Mitte,Süd\nMitte,Süd,Nord\nSüd,Nord,Mitte\nNord,Süd,Mitte\n", "no columns"),
    ],
)
def test_what_cannot_be_settled_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


GAL = "0 3 areas id\nNord 1\nMitte\nMitte 2\nNord Süd\nSüd 1\nMitte\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("w.gal", GAL),
        ("W.GAL", "\ufeff3" + GAL[12:].replace("\n", "\r\n")),
        ("w.gwt", "0 3 areas id\nNord Mitte 1\nMitte Nord .5\nMitte Süd .5\nSüd Mitte 1\n"),
    ],
)
def test_geodas_files(read, name, text):
    assert read(text, name) == (CHAIN, "")


def test_a_gwt_files_distances_are_questioned(read):
    matrix, said = read("0 3 a id\nNord Mitte 7\nMitte Nord 7\nSüd Mitte 9\n", "w.gwt")
    assert matrix == [[0, 7, 0], [7, 0, 0], [0, 9, 0]] and "distances" in said


def test_a_gal_file_keeps_its_ids_its_islands_and_its_direction(tmp_path):
    (path := tmp_path / "knn.gal").write_text("3\n01 1\nNA\nNA 0\n\n1 0\n\n")
    with pytest.warns(DataWarning, match="directed"):
        edges, areas = read_edge_list(path, [])
    assert (edges.to_numpy().tolist(), areas) == ([["01", "NA", True]], ["01", "1", "NA"])


@pytest.mark.parametrize("text", ["", "<html>", GAL[:-6], GAL[:-12], GAL.replace("0 3", "0 2")])
def test_a_damaged_gal_file_is_refused(read, text):
    with pytest.raises(InputError, match=r"w\.gal.*Write it again"):
        read(text, "w.gal")


@given(arrays(float, (4, 4), elements=st.sampled_from([0, 0, 0.5, 1, 2])), st.booleans())
def test_any_network_survives_a_table_and_a_file(tmp_path_factory, matrix, is_symmetric):
    names = ["=a", "01", "Süd, Ost", "source"]
    network = Network(matrix + matrix.T if is_symmetric else matrix, names)
    write_edges(network.to_edges(), path := tmp_path_factory.mktemp("edges") / "edges.csv")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*links every area")
        for edges in (network.to_edges(), read_edges(path, names)):
            assert not (Network.from_any(edges, names).adjacency != network.adjacency).nnz


def test_a_matrix_from_r_has_an_x_before_each_number(read):
    text = '"","X10","X20","X30"\n"10",0,1,0\n"20",1,0,1\n"30",0,1,0\n'
    assert read(text, known=["10", "20", "30"])[0] == CHAIN


def test_standardised_weights_may_be_rounded(read):
    text = "i,j,w\n" + "".join(f"hub,{area},0.33\n{area},hub,1\n" for area in "pqr")
    star = [[0, 1, 1, 1], [1, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]]
    assert read(text, known=["hub", *"pqr"]) == (star, "")


@pytest.mark.parametrize("known", [AREAS, None])
@pytest.mark.parametrize("both", ["Nord,Süd", "Nord; Süd", "Nord Süd", "['Nord', 'Süd']"])
def test_a_list_of_neighbours_on_each_row(read, known, both):
    text = f'name,neighbours\nNord,Mitte\nMitte,"{both}"\nSüd,Mitte\n'
    assert read(text, known=known)[0] == CHAIN


def test_a_name_made_of_other_names_is_no_list(tmp_path):
    (tmp_path / "edges.csv").write_text("source,target\nNorth,East\nEast,North East\nWest,East\n")
    assert "North East" in set(read_edges(tmp_path / "edges.csv")["target"])


def test_a_tally_of_corners_does_not_decide_the_links(read):
    assert read("from,to,NODE_COUNT\nNord,Mitte,0\nMitte,Süd,1\n")[0] == CHAIN


def test_the_column_named_for_adjacency_decides(read):
    text = "from,to,same_party,contig\nNord,Mitte,0,1\nMitte,Süd,1,1\nNord,Süd,1,0\n"
    assert read(text)[0] == CHAIN


def test_a_matrix_with_names_only_across_the_top(tmp_path):
    (tmp_path / "w.csv").write_text("P,Q,R,S\n0,1,0,0\n1,0,0,0\n0,0,0,1\n0,0,1,0\n")
    assert read_edges(tmp_path / "w.csv").to_numpy().tolist() == [["P", "Q"], ["R", "S"]]

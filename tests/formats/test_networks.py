import json

import networkx
import pytest
from hypothesis import given

import lpm
from lpm import formats
from lpm.network import Link, Node
from tests.formats.samples import SAMPLES, workbook
from tests.shared_data import shared_json, shared_path
from tests.strategies import randoms


def ends(network):
    return [(link.source, link.target) for link in network.links]


def sndlib(*links):
    nodes = "\n".join(sorted({end for link in links for end in link}))
    lines = "\n".join(f"L{i} ( {u} {v} ) 0 0 0 0 ( )" for i, (u, v) in enumerate(links))
    return f"?SNDlib native format; type: network; version: 1.0\nNODES (\n{nodes}\n)\nLINKS (\n{lines}\n)\n"


@pytest.mark.filterwarnings("ignore:the system never works:lpm.ModelWarning")
def test_every_zoo_network_matches_the_reference_from_both_formats():
    reference = shared_json("data/topology-zoo/reference.json")["networks"]
    assert len(reference) == 276
    for name, expected in reference.items():
        for kind in ("gml", "graphml"):
            network = lpm.load_network(shared_path(f"data/topology-zoo/{kind}/{name}.{kind}"))
            assert (len(network.nodes), len(network.links)) == (expected["nodes"], expected["links"]), name
            network = network.assign(link_p=0.99)
            assert network.all_terminal().reliability() == pytest.approx(expected["all_terminal"], abs=1e-9), name
            if "terminals" in expected:
                pair = network.assign(node_p=0.999).two_terminal(*expected["terminals"])
                assert pair.reliability() == pytest.approx(expected["two_terminal"], abs=1e-9), name


@pytest.mark.parametrize(
    ("name", "nodes", "links", "remark"),
    [
        ("Abilene", 11, 14, ""),
        ("Airtel", 16, 37, "parallel to another, all kept: 11"),
        ("Interoute", 110, 158, "loops, all kept: 2"),
        ("Kdl", 754, 899, ""),
        ("DialtelecomCz", 193, 151, "56 separate pieces"),
    ],
)
def test_oddities_of_zoo_networks_are_kept_and_reported(name, nodes, links, remark):
    reading = formats.read(shared_path(f"data/topology-zoo/gml/{name}.gml"))
    assert (len(reading.model.nodes), len(reading.model.links)) == (nodes, links)
    assert remark in " ".join(reading.notes)


def test_gml_keeps_parallel_links_labels_and_data(write):
    network = lpm.load_network(write("n.gml", SAMPLES["net.gml"]))
    assert network.nodes[0] == Node("0", "A & B", (1.0, 2.0))
    assert [link.name for link in network.links] == ["e", "1-0"]
    assert network.two_terminal("A & B", 1).reliability() == pytest.approx(0.98 * 0.99)


def test_gml_strings_may_hold_brackets_hashes_and_a_raw_ampersand(write):
    network = lpm.load_network(write("n.gml", 'graph [ node [ id 1 label "AT&T [#1] &copy &#233;" ] # ]\n]'))
    assert network.nodes[0].label == "AT&T [#1] &copy é"


def test_a_repeated_label_is_refused_as_a_terminal(write):
    text = 'graph [ node [ id 0 label "?" ] node [ id 1 label "?" ] edge [ source 0 target 1 ] ]'
    with pytest.raises(lpm.ModelError, match="ambiguous"):
        lpm.load_network(write("n.gml", text)).two_terminal("?", 0)


def test_graphml_honours_key_defaults_and_the_direction_of_each_edge(write):
    network = lpm.load_network(write("n.graphml", SAMPLES["net.graphml"]))
    assert network.two_terminal("Zürich", "t").reliability() == pytest.approx(0.98)
    assert network.two_terminal("t", "s").reliability() == pytest.approx(0.9)


def test_a_group_drawn_in_yed_is_not_a_lone_node(write):
    text = """<graphml xmlns:y="http://www.yworks.com/xml/graphml"><key id="g" for="node"/>
    <graph edgedefault="directed">
    <node id="box"><graph><node id="a"><data key="g"><y:ShapeNode><y:NodeLabel>Pump</y:NodeLabel></y:ShapeNode></data>
    </node></graph></node><node id="b"/><edge source="a" target="b"/></graph></graphml>"""
    network = lpm.load_network(write("n.graphml", text))
    assert {(node.id, node.label) for node in network.nodes} == {("a", "Pump"), ("b", None)}
    assert network.directed
    assert not lpm.load_network(write("n.graphml", text), directed=False).directed


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_sndlib_demands_and_paths_are_not_links(write, ending):
    network = lpm.load_network(write("n.txt", SAMPLES["net.txt"].replace("\n", ending)))
    assert network.links == (Link("N.1", "N2", "L1", False), Link("N2", "N3", "L2", False))
    assert network.nodes[0].position == (1.5, -2.0)
    assert not network.link_data


def test_sndlib_lines_may_end_in_the_empty_lists_of_its_specification(write):
    nodes = "NODES (\n s ( 1 2 ) () ()\n t (3 4) ()\n)\n"
    network = lpm.load_network(write("n.txt", nodes + "LINKS (\n L ( s t ) 0 0 0 0 ( UNLIMITED 1 ) ()\n)"))
    assert (ends(network), network.nodes[1].position) == ([("s", "t")], (3, 4))
    with pytest.raises(lpm.ModelError, match="no links.*traffic"):
        lpm.load_network(write("n.txt", nodes + "LINKS (\n)\nDEMANDS (\n D ( s t ) 1 5 UNLIMITED\n)"))


def test_links_that_d3_has_laid_out(write):
    text = '{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": {"id": "a", "x": 1}, "target": {"id": "b"}}]}'
    assert ends(lpm.load_network(write("n.json", text))) == [("a", "b")]


def test_an_edge_list_is_not_quietly_misread(write):
    with pytest.raises(lpm.ModelError, match="'Node availability' is about nodes"):
        lpm.load_network(write("n.csv", "source,target,Node availability\ns,t,0.9"))
    with pytest.warns(lpm.ModelWarning, match="'2.0' and '2' were read as two"):
        lpm.load_network(write("n.csv", "source,target\n1,2\n2.0,3"))


def test_sndlib_xml(write):
    text = """<network xmlns="http://sndlib.zib.de/network"><networkStructure><nodes><node id="a"><coordinates><x>1</x>
    <y>2</y></coordinates></node><node id="b"/></nodes><links><link id="L"><source>a</source><target>b</target></link>
    </links></networkStructure>
    <demands><demand id="D"><source>b</source><target>a</target></demand></demands></network>"""
    network = lpm.load_network(write("n.xml", text))
    assert (ends(network), network.nodes[0].position) == ([("a", "b")], (1, 2))


@pytest.mark.parametrize(
    ("name", "text"), [("n.txt", sndlib("st", "ts")), ("n.csv", "source,target\ns,t\nt,s\n")], ids=["sndlib", "csv"]
)
def test_links_listed_both_ways_make_the_user_choose(write, name, text):
    path = write(name, text)
    with pytest.raises(lpm.ModelError, match="both directions.*opposite_links"):
        lpm.load_network(path)
    for settings, expected in [
        ({"opposite_links": "merge"}, 0.9),
        ({"opposite_links": "parallel"}, 0.99),
        ({"directed": True}, 0.9),
    ]:
        assert lpm.load_network(path, **settings).two_terminal("s", "t").reliability(p=0.9) == pytest.approx(expected)


def test_true_parallels_need_no_choice(write):
    assert len(lpm.load_network(write("n.txt", sndlib("st", "ts", "tu"))).links) == 3


def test_directions_with_different_data_are_not_merged(write):
    with pytest.raises(lpm.ModelError, match="line 3.*different data"):
        lpm.load_network(write("n.csv", "source,target,p\ns,t,0.9\nt,s,0.8\n"), opposite_links="merge")


def node_link(write, **document):
    return lpm.load_network(write("n.json", json.dumps(document)))


def test_json_links_may_point_at_positions(write):
    link = [{"source": 0, "target": 1}]
    assert ends(node_link(write, nodes=[{"id": "a"}, {"id": "b"}], links=link)) == [("a", "b")]
    assert node_link(write, nodes=[{"name": "a"}, {"name": "b"}], links=link).node("b").id == "1"
    assert ends(node_link(write, graph=[], nodes=[{"id": 1}, {"id": 0}], links=link)) == [("1", "0")]
    assert ends(node_link(write, graph={}, nodes=[{"id": 1}, {"id": 0}], links=link)) == [("0", "1")]
    with pytest.warns(lpm.ModelWarning, match="positions"):
        assert ends(node_link(write, nodes=[{"id": 1}, {"id": 2}], links=link)) == [("1", "2")]


def test_json_number_and_text_ids_differ(write):
    network = node_link(write, nodes=[{"id": 1}, {"id": "1"}], edges=[{"source": 1, "target": "1"}])
    assert ends(network) == [(1, "1")]
    with pytest.raises(lpm.ModelError, match="not among the nodes"):
        node_link(write, nodes=[{"id": 1}, {"id": 2}], edges=[{"source": "1", "target": 2}])


@pytest.mark.parametrize(("multigraph", "keys", "count"), [(True, (0, 1), 2), (True, (0, 0), 1), (False, (0, 0), 1)])
def test_json_keys_tell_parallel_links_apart(write, multigraph, keys, count):
    links = [{"source": "s", "target": "t", "key": key} for key in keys]
    assert len(node_link(write, multigraph=multigraph, nodes=[{"id": "s"}, {"id": "t"}], links=links).links) == count


@given(randoms())
def test_files_that_networkx_writes_give_the_same_graph(tmp_path_factory, rng):
    graph = rng.choice([networkx.MultiGraph, networkx.MultiDiGraph, networkx.Graph, networkx.DiGraph])()
    graph.add_nodes_from(range(4))
    graph.add_edge(0, 1, p=0.5)
    graph.add_edges_from((rng.randrange(4), rng.randrange(4), {"p": rng.random()}) for _ in range(rng.randrange(6)))
    path = tmp_path_factory.getbasetemp() / f"graph.{rng.choice(['gml', 'graphml', 'json'])}"
    if path.suffix == ".json":
        path.write_text(json.dumps(networkx.node_link_data(graph, edges=rng.choice(["links", "edges"]))))
    else:
        (networkx.write_gml if path.suffix == ".gml" else networkx.write_graphml_xml)(graph, path)
    network = lpm.load_network(path, opposite_links="parallel")
    found = [(int(link.source), int(link.target), network.link_data[link.name]["p"]) for link in network.links]
    assert found == list(graph.edges(data="p"))
    assert (network.directed, len(network.nodes)) == (graph.is_directed(), 4)


def test_a_european_spreadsheet(write):
    path = write("n.csv", "Source;Target;Availability\ns;a;99,9%\na;t;0,995\n", "utf-8-sig")
    assert lpm.load_network(path).two_terminal("s", "t").reliability() == pytest.approx(0.994005, abs=1e-15)


def test_names_in_an_edge_list_stay_text(write):
    network = lpm.load_network(write("n.csv", SAMPLES["links.csv"]))
    assert [node.id for node in network.nodes] == ["Zürich", "NA", "01"]
    assert network.link("L1").attributes["length"] == 12.5


def test_a_repeated_row_is_a_parallel_link(write):
    network = lpm.load_network(write("n.tsv", "From\tTo\tq\ns\tt\t0.1\ns\tt\t0.1\n"))
    assert network.two_terminal("s", "t").reliability() == pytest.approx(0.99)


def test_a_node_typed_in_two_ways_is_pointed_out(write):
    with pytest.warns(lpm.ModelWarning, match="line 3: 'BERN.' and 'Bern'"):
        lpm.load_network(write("n.csv", "from,to\na,Bern\nBERN.,b\n"))
    assert len(lpm.load_network(write("n.csv", "from,to\na,Z\u00fcrich\nZu\u0308rich\u200b,b\n")).nodes) == 3


def test_gephi_states_the_direction_of_each_link(write):
    network = lpm.load_network(write("n.csv", "Source,Target,Type,Id\na,b,Directed,0\nb,c,Undirected,1\n"))
    assert [link.directed for link in network.links] == [True, False]


def test_rates_in_attributes_become_laws(write):
    text = "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 mtbf_days 41.25 mttr_h 10 ] ]"
    assert lpm.load_network(write("n.gml", text)).all_terminal().unavailability() == pytest.approx(0.01)


def test_a_workbook_may_hold_links_and_nodes_on_two_sheets(write):
    links = [["Backbone"], [], ["From", "To", "p"], [1, 2, 0.9], [2, 3, 0.8]]
    path = write("n.xlsx", workbook(About=[["Made in May"]], Links=links, Nodes=[["Node", "p"], [2, 0.5]]))
    assert lpm.load_network(path).two_terminal(1, 3).reliability() == pytest.approx(0.36)


def test_a_data_table_names_links_and_nodes(write):
    graph = write("n.gml", SAMPLES["net.gml"])
    network = lpm.load_network(graph, write("d.csv", "name,p\ne,0.5\nA & B,0.6\nnode:1,0.7\n"))
    assert network.all_terminal().reliability() == pytest.approx((1 - 0.5 * 0.2) * 0.6 * 0.7)
    with pytest.raises(lpm.ModelError, match="d.csv, line 2: .*no link 'f'"):
        lpm.load_network(graph, write("d.csv", "name,p\nf,0.5\n"))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("n.csv", "Source;Target;Availability\ns;a;99.9\n", "line 2.*99.9.*add %"),
        ("n.csv", "Source;Target;Availability\ns;a;0,9\na;t;\n", "line 3.*empty"),
        ("n.csv", "source,target,p\ns,a,0,9\n", "line 2.*more cells"),
        ("n.csv", "source,target,probability\ns,a,0.9\n", "line 1.*working or of failing"),
        ("n.csv", "source,target\ns,\n", "line 2.*'target' is empty"),
        ("n.csv", "id,source,target\nx,s,a\nx,a,t\n", "line 3.*two links are named 'x'"),
        ("n.csv", "s,a,0.9\na,t,0.9\n", "no header"),
        ("n.json", '{"nodes": [{"id": 1}]}', "neither"),
        ("n.json", '{"nodes": [{"id": 1}],\n"links": [}', "line 2.*JSON"),
        ("n.json", '{"nodes": [{"id": 1}, {"id": 1}], "links": []}', "two nodes"),
        ("n.json", '{"links": [{"source": 1, "target": 2, "p": 0.9, "p": 0.1}]}', "twice"),
        ("n.gml", "graph [\nnode [ id 0 ]\nedge [ source 0 target 5 ]\n]", "line 3.*'5'"),
        ("n.gml", "graph [\nnode [ id 0 ]", "line 1.*never closed"),
        ("n.gml", "graph [ node [ id 0 ]\nedge [ source 0 target 0 p 0.1 p 0.2 ] ]", "line 2.*not a number"),
        ("n.gml", "graph [ node [ id 0 ]\nedge [ source 0 target 0 prob 0.1 ] ]", "working or of failing"),
        ("n.graphml", '<graphml><graph><node id="a"/>\n<hyperedge/></graph></graphml>', "line 2.*hyperedge"),
        ("n.graphml", "<graphml><graph/><graph/></graphml>", "one <graph>"),
        ("n.txt", "?SNDlib native format; type: model; version: 1.0\n", "model file"),
        ("n.txt", sndlib("st")[:-3], "never closed"),
        ("n.xml", SAMPLES["tree.xml"], "not a network"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_a_bad_network_file_is_named_with_its_line(write, name, text, message):
    with pytest.raises(lpm.ModelError, match=f"{name}.*{message}"):
        lpm.load_network(write(name, text))

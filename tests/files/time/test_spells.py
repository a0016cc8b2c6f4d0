import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mnlpm_pymc import read_network


def by_wave(network):
    waves = {time: {} for time in network.times}
    for (_, t, a, b), value in zip(network.ties, network.values, strict=True):
        waves[network.times[t]][network.actors[a] + network.actors[b]] = value
    return waves


def held(network):
    return {time: " ".join(sorted(ties)) for time, ties in by_wave(network).items()}


@pytest.mark.parametrize("end", ["until", "through"])
@pytest.mark.parametrize("period", [None, "month", "2 weeks"])
def test_against_a_loop_over_the_days(end, period):
    rng = np.random.default_rng(3)
    days = pd.date_range("2021-01-01", periods=120)
    start = rng.integers(90, size=30)
    stop = start + rng.integers(1, 30, size=30)
    start[0], stop[0] = 3, 31  # from a Monday to the first of a month
    ends = [(a, b) for a in "abcdef" for b in "abcdef" if a != b]
    table = pd.DataFrame(ends, columns=["from", "to"]).assign(x=days[start], y=days[stop])
    times = None if period else list(days[::17])
    network = read_network(table, time="x", period=period, times=times, directed=True, **{end: "y"})
    edges = [*pd.to_datetime(list(network.times)), days[-1] + pd.Timedelta(days=1)]
    for t, found in enumerate(by_wave(network).values()):
        wave = {d for d in days if edges[t] <= d < edges[t + 1]} if period else {edges[t]}
        lives = (days[a : b + (end == "through")] for a, b in zip(start, stop, strict=True))
        assert set(found) == {a + b for (a, b), x in zip(ends, lives, strict=True) if wave & {*x}}


@pytest.mark.parametrize(
    "names", ["start,end", "start_year,end_year", "Begin,End", "first_year,last_year"]
)
@pytest.mark.parametrize("given", [False, True])
def test_an_end_column_is_pointed_out(file, followed, names, given):
    path = file(f"source,target,{names}\na,b,2001,2003\nb,c,2002,2002\na,c,2005,2005\n")
    options = {"time": names.split(",")[0]} if given else {}
    network = followed(path, directed=True, **options)
    assert held(network) == {2001: "ab", 2002: "ab bc", 2003: "ab", 2004: "", 2005: "ac"}


def test_what_networkdynamic_writes(file, told, followed):
    path = file(
        "onset,terminus,tail,head,onset.censored,terminus.censored,duration,edge.id\n"
        "-Inf,2,1,2,TRUE,FALSE,2,1\n1,Inf,2,3,FALSE,TRUE,3,2\n2,2,1,3,FALSE,FALSE,0,3\n"
        "3,4,1,2,FALSE,FALSE,1,1\n"
    )
    network = followed(path, directed=True)
    assert held(network) == {1: "12 23", 2: "13 23", 3: "12 23", 4: "23"}
    assert told(path, directed=True, time="onset")[0] == network


def test_open_ends_values_and_errors(file, told):
    text = "from,to,weight,since,until\na,b,2,1,\nb,c,5,,2\na,c,1,3,3\n"
    options = {"time": "since", "through": "until", "family": "count", "directed": True}
    network, said = told(file(text), **options)
    assert by_wave(network)[3] == {"ab": 2, "ac": 1}
    assert by_wave(network)[1] == {"ab": 2, "bc": 5}
    assert "1 tie without an end" in said
    with pytest.raises(ValueError, match="line 4: a tie starts at '3' and ends before"):
        told(file(text.replace("3,3", "3,2")), **options)
    with pytest.raises(ValueError, match="through='until' if"):
        told(file(text), time=["since", "until"])
    with pytest.raises(ValueError, match="start with time="):
        told(file(text), until="until")


def test_a_graph_with_starts_and_ends(followed):
    graph = nx.DiGraph([("a", "b", {"start": 1, "end": 2}), ("b", "c", {"start": 2, "end": 3})])
    assert held(followed(graph, time="start")) == {1: "ab", 2: "ab bc", 3: "bc"}


def gexf(edges, nodes='<node id="c"/>'):
    return f"""<gexf><graph mode="dynamic" defaultedgetype="directed">
    <attributes class="edge" mode="dynamic"><attribute id="w" title="Weight" type="float"/>
    </attributes><nodes><node id="a"/><node id="b"/>{nodes}</nodes><edges>{edges}</edges>
    </graph></gexf>"""


def weighted(lifetime, *values):
    inner = "".join(f'<attvalue for="w" value="{value}" {when}/>' for value, when in values)
    return f'<edge source="a" target="b" {lifetime}><attvalues>{inner}</attvalues></edge>'


@pytest.mark.parametrize(
    "edge",
    [
        weighted('start="1" end="3"', (4, 'start="1" end="2"'), (7, 'start="2" end="3"')),
        weighted('start="1" end="3"', (7, 'start="2"'), (4, 'start="0"')),
        weighted('start="1" endopen="4"', (4, 'endopen="2"'), (7, 'start="2" end="9"')),
        weighted("", (4, 'timestamp="1"'), (7, 'timestamp="2"'), (7, 'timestamp="3"')),
        weighted('intervals="&lt;[1, 2]; [2, 3]&gt;"', (4, 'end="1"'), (7, 'start="2"')),
        weighted('timestamps="&lt;[1, 2, 3]&gt;"', (4, 'end="1"'), (7, 'start="2"')),
    ],
)
def test_changing_weights_in_gexf(read, edge):
    network = read(gexf(edge), time="start", family="count")
    assert by_wave(network) == {1: {"ab": 4}, 2: {"ab": 7}, 3: {"ab": 7}}


def test_lifetimes_of_nodes_and_dates_in_gexf(read):
    edges = '<edge source="a" target="b" start="2020-01-20" end="2020-03-05"/>'
    edges += '<edge source="b" target="c"/>'
    nodes = '<node id="c" start="2020-02-10" end="2020-02-11"/>'
    network = read(gexf(edges, nodes), time="start", period="month")
    assert held(network) == {"2020-01": "ab", "2020-02": "ab bc", "2020-03": "ab"}
    assert network.present[0, :, 2].tolist() == [False, True, False]


def test_the_lifetimes_that_networkx_writes(tmp_path):
    graph = nx.DiGraph(
        [("a", "b", {"spells": [(1, 2), (4, 4)]}), ("b", "c", {"start": 2, "end": 3})]
    )
    nx.write_gexf(graph, tmp_path / "g.gexf")
    network = read_network(tmp_path / "g.gexf", time="start")
    assert held(network) == {1: "ab", 2: "ab bc", 3: "bc", 4: "ab"}


@pytest.mark.parametrize("ends", ["id1,id2", "state_a,state_b", "firm,ally"])
def test_start_and_end_are_not_taken_for_actors(file, followed, ends):
    path = file(f"{ends},start,end\na,b,1,2\nb,c,2,3\n")
    assert held(followed(path, directed=True)) == {1: "ab", 2: "ab bc", 3: "bc"}


@pytest.mark.parametrize(
    "times", [("2010-11", "2010-12", "2011-01"), ("2010/11", "2011/12", "2012/13"), (7, 8, 9)]
)
def test_the_waves_inside_a_spell(file, told, times):
    path = file(f"from,to,start,end\na,b,{times[0]},{times[2]}\nb,c,{times[2]},present\n")
    network, _ = told(path, time="start", through="end")
    assert held(network) == dict(zip(times, ["ab", "ab", "ab bc"], strict=True))


@pytest.mark.parametrize(
    "when",
    [
        'startopen="1" end="3"',
        'start="1" startopen="true" endopen="4"',
        'intervals="&lt;(1, 3]&gt;"',
    ],
)
def test_an_open_start_in_gexf(read, when):
    edge = f'<edge source="a" target="b" {when}/>'
    assert held(read(gexf(edge), time="start")) == {2: "ab", 3: "ab"}
    other = '<edge source="b" target="c" start="1" end="2"/>'
    assert held(read(gexf(edge + other), time="start")) == {1: "bc", 2: "ab bc", 3: "ab"}


def test_a_weight_and_a_node_with_an_open_start(read):
    edge = weighted('start="1" end="3"', (7, 'startopen="2"'), (4, 'start="1" end="2"'))
    network = read(gexf(edge, '<node id="c" startopen="1"/>'), time="start", family="count")
    assert by_wave(network) == {1: {"ab": 4}, 2: {"ab": 4}, 3: {"ab": 7}}
    assert network.present[0, :, 2].tolist() == [False, True, True]


def test_what_the_waves_of_gexf_cannot_hold_is_reported(file, told):
    edges = '<edge source="a" target="b" startopen="1" endopen="2"/>'
    edges += '<edge source="b" target="c" start="1" end="2"/>'
    ages = "".join(f'<attvalue for="age" value="{k}" start="{k}"/>' for k in (1, 2))
    path = file(gexf(edges, f'<node id="c">{ages}</node>'))
    said = told(path, time="start")[1]
    assert "left out 1 tie lying wholly between" in said
    assert "last 'age', which leaves out 1 earlier value" in said
    assert held(told(path, time="start", period=1)[0]) == {1: "ab bc", 2: "bc"}


def test_pajeks_time_intervals(file, told, followed):
    text = '*Vertices 3\n1 "a"\n2 "b" [1-*]\n3 "c" [2-4]\n*Arcs\n1 2 1 [1-2,4]\n2 3 [3-*]\n3 1\n'
    assert "pools 3 edges" in told(file(text))[1]
    network = followed(file(text))
    assert held(network) == {1: "ab", 2: "ab ca", 3: "bc ca", 4: "ab bc ca"}
    assert network.present[0, :, 2].tolist() == [False, True, True, True]
    with pytest.raises(ValueError, match=r"line 6: \[1-x,4\] is not a list of times"):
        told(file(text.replace("1-2", "1-x")), time="start")

"""`read_network`: files and objects of many kinds, to one network."""

from collections.abc import Iterable, Mapping
from typing import Any

from mnlpm_pymc.choices import check_options
from mnlpm_pymc.files.options import OPTION_NAMES, Options
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .assemble import assemble


def read_network(
    data: Any,
    *,
    actors: Any = None,
    layers: Any = None,
    directed: bool | None = None,
    symmetrize: str | None = None,
    threshold: float | None = None,
    recode: Mapping[Any, float | None] | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    layer: str | int | Iterable[str | int] | None = None,
    value: str | int | Iterable[str | int] | None = None,
    actor: str | int | None = None,
    format: str | None = None,
    header: bool | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheets: str | Iterable[str] | None = None,
    objects: str | Iterable[str] | None = None,
    family: str | Iterable[str] | Mapping[Any, str] | None = None,
    levels: Any = None,
    unlisted: float | str | None = None,
    bipartite: bool | None = None,
    present: Any = None,
    time: str | int | None = None,
    times: Any = None,
    period: str | float | None = None,
    dayfirst: bool | None = None,
    nominations: Any = None,
    within: Any = None,
    outsiders: str | None = None,
    blank: str | None = None,
    unused: Any = None,
    cell_sep: str | bool | None = None,
    signed: bool | None = None,
    missing: Any = None,
    until: str | int | None = None,
    through: str | int | None = None,
    reverse: str | int | Iterable[str | int] | None = None,
    reporter: str | int | None = None,
    reports: Any = None,
    surveyed: Any = None,
    mask: Any = None,
    pair_attributes: Any = None,
    totals: bool | None = None,
    trials: Any = None,
    **unknown: Any,
) -> MultilayerNetwork:
    """Read a multilayer network, recognising the format from the content.

    Parameters
    ----------
    data : path, object, or a list or mapping of them
        Text, Excel, Stata, SPSS, SAS or Parquet tables; UCINET, Pajek, multinet, muxViz, GraphML,
        GEXF, GML, R, MATLAB, NumPy or Matrix Market files; a folder, zip or tar of them; arrays,
        sparse matrices, DataFrames, xarray objects, NetworkX or igraph graphs.
        A list gives a layer per item, and a mapping names them. Actors are matched by label.
    actors : path, DataFrame or sequence of labels, optional
        All the actors in order, isolates included, with any attributes. For two modes, a table
        with a column ``mode``, or a pair of these: the rows and the columns.
    layers : label or sequence of labels, optional
        The layers to keep, in order.
    directed : bool, optional
        By default, as the input declares. A matrix is directed if it is asymmetric. An edge list
        is directed if it has some pairs, but not all, in both orders; a warning says when that
        evidence is weak.
    symmetrize : {"either", "mutual"}, optional
        Make the network undirected, with a tie for either arc or only for both.
    threshold : float, optional
        In a binary layer, a tie is a value above this.
    recode : mapping, optional
        What values mean, such as ``{9: nan, 10: 0, 11: 1}``. It applies before ``threshold``.
    source, target, layer, value : str or int, optional
        Columns by name, or by position from 0; in a graph, edge attributes. ``value`` may be a
        list, with a column per layer, and so may ``layer``, whose columns then name the layer
        together. ``layer=False`` and ``value=False`` say there is none.
    actor : str or int, optional
        The column of ``actors``, or the node attribute, that holds the labels.
    format : str, optional
        "edgelist", "matrix", "dl", "pajek", "mpx", "muxviz", "graphml", "gexf", "gml" or "sif".
    header : bool, optional
    sep, decimal, encoding : str, optional
        These five settle what a text file leaves ambiguous.
    sheets, objects : str or sequence of str, optional
        The sheets of a workbook to read, the objects of an R, MATLAB or NumPy file, or the files
        of a folder or archive.
    family : {"binary", "count", "ordinal", "continuous", "positive", "binomial"}, optional
        For all layers, or by layer as a list or mapping. Any but the first keeps the values.
        Repeated rows of a count, positive or binomial layer are added up.
    levels : sequence or mapping, optional
        The possible values of the ordinal layers, or of each, the lowest first. They may be text.
    unlisted : 0, nan or an ordinal level, optional
        What a pair has that a list leaves out. By default 0, or the first of levels that are text.
    bipartite : bool, optional
        Whether rows or sources are one kind of actor, and columns or targets another. By default,
        as a DL, Pajek or R file declares.
    present : path, DataFrame, mapping, array or bool, optional
        Who was in which layer; the dyads of the others are unobserved. A table has the columns
        ``layer`` and ``actor``. With True, a layer has the actors of its own graph or matrix, or
        those whom its list mentions. In waves a table has ``time``, with or without ``layer``.
        With ``period``, who is present on any of its dates is present in a period.
    time : str or int, optional
        The column, or the edge attribute, that says when: numbers, dates, or labels like "wave2".
    times : sequence or mapping, optional
        The waves' labels, the earliest first; a mapping gives each label its own time. With
        ``time`` it orders that column's labels. Without, it labels the inputs, or the sheets or
        matrices of the only one. ``data`` may then map each layer's name to its waves.
    period : str or float, optional
        Bin events by "year", "quarter", "month", "week", "day", "hour" or "minute", by several as
        in "2 weeks", or by a length in the times' own numbers. ``family="count"`` counts them.
    dayfirst : bool, optional
        Whether 01/02/2020 is in February. It is needed only if no date settles that.
    nominations : mapping, optional
        For a survey, each layer's columns: a list, or a pattern such as ``"friend*"``. ``source``
        is the respondent. A key may be (layer, time). A cell holds an id, a name or several,
        or else a tick or rating of the person whom its column names.
    within : str, sequence of str, mapping or True, optional
        The columns or attributes that name the group inside which ids count, or each actor's
        group. With True each file or sheet is a group. Pairs from two groups are unobserved.
    outsiders : {"keep", "drop"}, optional
        For those who did not respond to a survey. By default they stay, with the ties that they
        would have named unobserved.
    blank : {"nobody", "unobserved"}, optional
        What a respondent who named nobody for a question has. By default no ties.
    unused : label, sequence of labels or False, optional
        Codes for an unused choice, such as 99. In a survey, 0, negative numbers and NA are so too.
    cell_sep : str or False, optional
        What parts several names or layers in one cell. By default it is recognised.
    signed : bool, optional
        Make each layer two, of its positive and of its negative ties.
    missing : label, sequence of labels or False, optional
        What stands for a missing attribute of an actor. By default NA, N/A and NaN in a file do.
    until, through : str, int or False, optional
        The column or edge attribute of a tie's end, where ``time`` has its start. The tie is over
        at ``until``, and still holds at ``through``. With False it is a tie at its start only.
    reverse : str, int, a sequence of them or False, optional
        For each column of ``value``, the one with the values from target to source.
    reporter : str, int or False, optional
        The column that says who reported a tie: one of its ends, or an informant who was asked
        about all pairs. Rows and inputs without it are layers that were asked once.
    reports : mapping or bool, optional
        For each relation, the layers that report it. ``("gave", "received")`` are two questions, of
        which the second runs backwards. One layer is a question in which both ends of an undirected
        tie may name each other. A mapping has each informant's layer, and True says that every
        layer is named after its informant. ``reports=True`` reads what ``to_csv`` wrote, and with
        False each end or informant in ``reporter`` gets a layer.
    surveyed : str, sequence of labels or True, optional
        Who was asked, or the attribute that says so. What the others would say is unobserved.
    mask : str, path, array, DataFrame or False, optional
        The unobserved dyads: a column, object or layer of the input that has 1 for them, such a
        matrix, or a list of pairs. There may be one for each wave or for each layer.
    pair_attributes : str, sequence of str, path, DataFrame or False, optional
        The columns, objects or layers that are no ties, and are kept as attributes of the pairs.
        Or a table of them, with the columns ``source``, ``target`` and, if they change, ``time``.
    totals : bool, optional
        Whether a row or column that looks like totals is left out. By default so, with a warning.
    trials : int, str, path, array, DataFrame or mapping, optional
        What the values of a binomial layer are out of: one number, a column, object or layer of
        the input, or a matrix or list of pairs. A mapping gives each layer its own. A pair without
        a trial is unobserved.

    Returns
    -------
    MultilayerNetwork
        Labels from files are text, exactly as typed but for surrounding spaces.

    Warns
    -----
    NetworkWarning
        When self-ties are dropped, duplicates are merged, or something had to be assumed.
    """
    given = locals()
    check_options("read_network", unknown, OPTION_NAMES)
    options = Options(**{name: given[name] for name in OPTION_NAMES})
    return assemble(data, options, MultilayerNetwork.from_indices)

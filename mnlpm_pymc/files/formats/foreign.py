"""Formats that are recognised only to say what they are, and how to export from them."""

import re
from collections.abc import Collection

from mnlpm_pymc.files.text import File

_TABLE = "Save the table as CSV or .xlsx."
_GRAPH = "Export it as GraphML or as a CSV edge list."
_UNPACK = "Unpack it, and pass the folder."
_SIGNATURES = (
    (rb"%PDF-", "a PDF document", _TABLE),
    (rb"\{\\rtf", "an RTF document", _TABLE),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image", "Pass the data that it was drawn from."),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "Unpack it first."),
    (rb"MATLAB 7\.3", "a MATLAB 7.3 file", "Save it again with save(..., '-v7')."),
    (rb"\x89HDF|CDF[\x01\x02]", "an HDF5 or netCDF file", "Open a saved fit with mn.load."),
    (rb"SQLite format 3", "an SQLite database", _TABLE),
    (rb"\0\x01\0\0Standard (Jet|ACE)", "an Access database", _TABLE),
    (rb"\x80[\2-\5][\x95c}\](]", "a Python pickle", "Loading one can run code. " + _GRAPH),
    (rb"\xe2\x9b\xbe gt", "a graph-tool file", _GRAPH),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the data with git lfs pull."),
)
_TEXTS = (
    (r"(<\?xml[^>]*>\s*)?<(!doctype html|html)\b", "a web page", "Download the raw file instead."),
    (r"(<\?[^>]*>\s*)*<Workbook\b", "an Excel 2003 XML workbook", _TABLE),
    (r"(<\?xml[^>]*>\s*)?<Dynamic(Meta)?Network\b", "DyNetML", _GRAPH),
    (r"(<\?xml[^>]*>\s*)?<graph\b[^>]*xgmml", "XGMML", _GRAPH),
    (r"\{|\[\s*[{\[]", "JSON", _GRAPH),
    (r'(strict\s+)?(di)?graph\s*("[^"\n]*"\s*|\w+\s*)?\{', "Graphviz DOT", _GRAPH),
    (r"nodedef>", "GUESS GDF", _GRAPH),
    (r"\*(node|tie) (data|properties)", "NetDraw VNA", "Export it as UCINET DL or Pajek."),
    (r"\(tlp\s", "Tulip TLP", _GRAPH),
    (r"LEDA\.GRAPH", "a LEDA graph", _GRAPH),
    (r"@(prefix|base)\s", "RDF Turtle", _GRAPH),
    (r"# Created by Octave", "Octave text", "Save it again with save -v7."),
)
_MEMBERS = (
    ("word/document.xml", "a Word document", _TABLE),
    ("ppt/presentation.xml", "a PowerPoint presentation", _TABLE),
    ("xl/workbook.bin", "a binary Excel workbook (.xlsb)", _TABLE),
    ("content.xml", "an OpenDocument file", _TABLE),
    ("Index/Document.iwa", "a Numbers or Pages document", _TABLE),
    ("Project_xml", "a Gephi project", "Export it as GEXF."),
    ("cysession.xml", "a Cytoscape session", _GRAPH),
    (".version", "a Cytoscape session", _GRAPH),
)


class ForeignFormatError(ValueError):
    """The file is in a known format, for which there is no reader."""

    def __init__(self, origin: str, name: str, advice: str) -> None:
        super().__init__(origin, name, advice)

    def __str__(self) -> str:
        return "{} is {}, a format that is not read. {}".format(*self.args)


def check_signature(file: File) -> None:
    """Refuse a file by its first bytes."""
    for start, name, advice in _SIGNATURES:
        if re.match(start, file.content):
            raise ForeignFormatError(file.origin, name, advice)


def check_text(origin: str, head: str) -> None:
    """Refuse a text by its first words."""
    for start, name, advice in _TEXTS:
        if re.match(start, head.lstrip()[:2000], re.IGNORECASE):
            raise ForeignFormatError(origin, name, advice)


def check_members(origin: str, names: Collection[str]) -> None:
    """Refuse a zip that is some program's document."""
    # Cytoscape marks its sessions by a file such as "3.0.0.version".
    suffixes = {"." + name.rpartition(".")[2] for name in names if name[-9:-8].isdigit()}
    for member, kind, advice in _MEMBERS:
        if member in (suffixes if member.startswith(".") else names):
            raise ForeignFormatError(origin, kind, advice)

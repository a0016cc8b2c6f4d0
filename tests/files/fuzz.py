"""Damage sample files at random, and report any failure but a ValueError in our own words.

    python tests/files/fuzz.py [ROUNDS [SEED]]

Each round damages every sample once. The process limits its own memory, and each file's time.
"""

import gzip
import json
import lzma
import random
import re
import resource
import signal
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import psutil

from mnlpm_pymc import read_network

SMALL = Path(__file__).with_name("small")
#: These go straight to a compiled library, which is not ours to mend.
COMPILED = (".dta", ".sav", ".parquet", ".mat", ".json")
SECONDS, BYTES = 10, 1.5e9
WORDS = [
    *(b"0", b"1", b"-1", b"-9", b"99", b"1e999", b"4294967296", b"9" * 25, b"1.5", b"1,5", b"nan"),
    *(b"", b" ", b"NA", b"Total", b"Ada", b"id", b"*", b"#", b"%", b'"', b"\xc2\xb2", b"\0", b"="),
    *(b",", b";", b"\t", b"\n", b"[", b"]", b"<", b">", b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff"),
]
SURVEY = b"""class,id,name,wave,f1,f2
x,1,Al,1,2,Cy
x,2,Bo,1,1; 3,-9
x,3,Cy,1,4,
y,1,Di,2,2,99
y,2,Ed,2,,
"""
TICKS = b"""class,id,name,f [Al],f [Bo],f [Cy],f [Di]
x,1,Al,,yes,no,no
x,2,Bo,yes,,,no
x,3,Cy,no,yes,,yes
x,4,Ed,,,,
"""
SPANS = b"id,f,,g,\n,a,b,a,b\n1,2,3,[2 3],\n2,1,,c(3),1\n3,1,2,,\n"
QUESTIONS = {"source": "id", "nominations": {"friend": "f*"}, "within": "class"}
MORE = [
    ("survey.csv", SURVEY, QUESTIONS),
    (
        "survey.csv",
        SURVEY,
        QUESTIONS | {"time": "wave", "outsiders": "drop", "blank": "unobserved"},
    ),
    ("survey.csv", SURVEY, {"source": "name", "nominations": "f1", "layer": "wave"}),
    ("ticks.csv", TICKS, {"source": "id", "nominations": "f*", "within": "class"}),
    ("ticks.csv", TICKS, {}),
    ("spans.csv", SPANS, {}),
    ("spans.csv", SPANS, {"nominations": "f"}),
    ("groups.csv", b"g,from,to,weight\nx,1,2,1\ny,1,2,-1\n", {"within": "g", "signed": True}),
    (
        "blocks.csv",
        b"x\n,a,b,c,age\na,0,1,0,7\nb,0,0,1,8\nc,1,1,0,9\nSum,1,2,1\ny\n,a,b\na,0,1\nb,1,0\n",
        {},
    ),
    ("modes.csv", b",x,y,Total\na,1,0,1\nb,1,1,2\nc,0,1,1\nTotal,2,2,4\n", {"bipartite": True}),
    (
        "dates.csv",
        b"from,to,day\na,b,2020-01-31\nb,c,1 Mar 2020\n",
        {"time": "day", "period": "week"},
    ),
    ("waves.csv", b"from,to,t\na,b,wave 1\nb,c,wave 2\na,c,wave 10\n", {"time": "t"}),
    ("stamps.txt", b"20 a b\n40 b c\n4000 a c\n", {"time": 0, "period": 60}),
    ("out.two", b"% bip positive\n1 1 2 5\n2 1 1 6\n", {"family": "count"}),
    ("net.sif", b"a likes b c\nb helps c\nd\n", {}),
    (
        "net.paj",
        b'*Network n\n*Vertices 3\n1 "a"\n*Arcs :1 "x"\n1 2 1\n*Matrix :2\n0 1 0\n0 0 1\n1 0 0\n',
        {},
    ),
    ("lists.dl", b"dl n=3 nm=2 format=edgelist1\nlabels embedded\ndata:\na b 1\n!\nb c\n", {}),
    ("x.edges", b"1 1 2 1\n2 2 3 1\n", {}),
    ("plain.txt", b"a b {'weight': 1}\nb c {}\n", {}),
]


MISREAD = SMALL.with_name("misread")
for name, case in json.loads((MISREAD / "expected.json").read_bytes())["cases"].items():
    if (MISREAD / name).is_file():
        MORE.append((name, (MISREAD / name).read_bytes(), case["options"]))
MORE += [
    (path.name, path.read_bytes(), {}) for path in sorted(MISREAD.glob("canvas/case_a*Close.csv"))
]
SIDES = b"from,to,t,end,x,back,gap,km,by\na,b,1,2,1,0,0,5,a\nb,c,2,3,2,1,1,7,c\na,c,2,,0,3,0,9,a\n"
ROLES = {"time": "t", "value": "x", "family": "count", "mask": "gap", "pair_attributes": "km"}
MORE += [
    ("sides.csv", SIDES, ROLES | {"reverse": "back", "until": "end", "reporter": "by"}),
    ("sides.csv", SIDES, ROLES | {"through": "end", "period": 2}),
]


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = rng.choice([content.splitlines(True), re.findall(rb"(?s)\w+|.", content)]) or [b""]
        k, other, how = rng.randrange(len(pieces)), rng.randrange(len(pieces)), rng.randrange(7)
        if how < 2:
            pieces[k] = rng.choice(WORDS) + pieces[k] * how
        elif how == 2:
            pieces[k] = pieces[other]
        elif how == 3:
            pieces[k] *= rng.choice([0, 2, 50])
        elif how == 4:
            del pieces[min(k, other) : max(k, other) if rng.random() < 0.7 else None]
        content = b"".join(pieces)
        if how > 4 and content:
            at = rng.randrange(len(content))
            content = (
                content[:at]
                + bytes([rng.choice([0, 1, 255, rng.randrange(256)])])
                + content[at + 1 :]
            )
    return content


def samples():
    paths = [path for path in sorted(SMALL.rglob("*.*")) if path.suffix not in COMPILED]
    found = [(path.name, path.read_bytes(), {}) for path in paths] + MORE
    from_r = lzma.decompress((SMALL.with_name("from_r") / "objects.rda").read_bytes())
    found.append(("objects.rda", from_r, {"objects": ["g", "n", "el"], "value": False}))
    return [(x, gzip.decompress(own) if own[:2] == b"\x1f\x8b" else own, y) for x, own, y in found]


class TooSlowError(BaseException):
    """Not an Exception, so that no reader can turn it into a ValueError."""


def too_slow(*_):
    raise TooSlowError


def failure(path, options):
    signal.setitimer(signal.ITIMER_PROF, SECONDS)
    try:
        read_network(path, **options)
    except (Exception, TooSlowError) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        ours = "mnlpm_pymc" in frame.filename and frame.line.startswith("raise")
        if not (isinstance(error, ValueError) and ours):
            here = [x for x in traceback.extract_tb(error.__traceback__) if "mnlpm" in x.filename][
                -1
            ]
            return f"{Path(here.filename).name}:{here.lineno}", f"{error!r:.200}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return None


def main(rounds=10, seed=0):
    import openpyxl, rdata, scipy.io  # noqa: E401, F401, I001 (loaded before memory is limited)

    limit = int(psutil.Process().memory_info().vms + BYTES)
    resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
    signal.signal(signal.SIGPROF, too_slow)
    warnings.simplefilter("ignore")
    rng, every, seen = random.Random(seed), samples(), set()
    with tempfile.TemporaryDirectory() as folder:
        for name, content, options in every * rounds:
            for partner in SMALL.glob("ucinet.*") if "##" in name else ():
                Path(folder, partner.name).write_bytes(partner.read_bytes())
            Path(folder, name).write_bytes(content := damaged(content, rng))
            if (found := failure(Path(folder, name), options)) and found[0] not in seen:
                seen.add(found[0])
                print(name, options, *found, f"{content!r:.400}", flush=True)
    print(f"{len(every) * rounds:,} files, {len(seen)} kinds of failure")
    return bool(seen)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

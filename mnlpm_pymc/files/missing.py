"""Words such as R's ``NA`` among the values of a text attribute."""

import pandas as pd

from mnlpm_pymc.choices import listing
from mnlpm_pymc.notices import counted

from .decisions import decide, given_or
from .options import Options, as_list

#: What R, pandas and spreadsheets write for a missing value. "None" and "null" may be answers.
_WRITTEN = ("NA", "<NA>", "N/A", "#N/A", "NaN")


def with_gaps(table: pd.DataFrame, origin: str, options: Options, exact: bool) -> pd.DataFrame:
    """The attributes, with a gap for each word that ``missing=`` lists or that programs write.

    An ``exact`` table has its own mark for a gap, so that its words stand unless they are listed.
    """
    given = options.missing
    if given is False or (exact and given is None):
        return table
    words = [str(word) for word in (_WRITTEN if given is None else as_list(given))]
    numbers = [] if given is None else pd.to_numeric(pd.Series(words), errors="coerce").dropna()
    gaps = table.isin([*words, *numbers])
    names = table.columns[gaps.any()].tolist()
    if not names:
        return table
    cells = table.to_numpy(object)[gaps.to_numpy()]
    found = listing(sorted(set(map(str, cells))))
    effect = (
        f"read {found} as missing, in {counted(len(cells), 'cell')} of {listing(names, 5)}. Pass "
        f"missing={sorted(set(map(str, cells)))} to confirm that, or missing=False if it is a "
        "category."
    )
    decide(origin, "missing", found, given_or(given, "guessed"), effect if given is None else "")
    return table.mask(gaps)

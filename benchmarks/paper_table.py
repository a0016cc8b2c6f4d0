"""The comparison of Sosa and Betancourt: three models on six networks, by WAIC and held-out AUC.

    python benchmarks/paper_table.py [--sets wiring tech] [--jobs 2]

K is chosen from 1 to 6 by the paper's WAIC, and AUC is the mean over fixed folds at that K. MNLPM's
WAIC comes from fit's default settings. The baselines' WAIC comes from 4 chains of --draws, and each
fold from 2 chains of --draws. MNLPM_SHARED names a folder with data/NAME/{edges,actors}.csv and
folds/NAME.csv. Every fit leaves a record in --results, and a run resumes from those: delete them
after changing the package.
"""

import argparse

from stored_fits import SETS, Job, complete, convergence, fold_jobs, parse, print_table, records

DIMENSIONS = range(1, 7)
#: The published figures, in the order of SETS.
PAPER_WAIC = {
    "iflpm": (201.2, 2140.1, 470.7, 352.8, 1695.8, 4939.8),
    "gmlpm": (293.8, 2318.8, 490.4, 525.2, 2611.1, 3799.9),
    "mnlpm": (197.1, 1492.2, 345.5, 310.6, 1513.0, 3566.5),
}
PAPER_AUC = {
    "iflpm": (0.905, 0.804, 0.888, 0.781, 0.922, 0.773),
    "gmlpm": (0.823, 0.882, 0.957, 0.879, 0.926, 0.936),
    "mnlpm": (0.895, 0.904, 0.958, 0.882, 0.949, 0.932),
}
MODELS = ("mnlpm", "gmlpm", "iflpm")
MARKS = "* not converged, † chains in separate modes"


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    arguments = parse(__doc__, parser)
    short = {"draws": arguments.draws}
    grids = {}
    for model in arguments.models:
        options = {"variant": model, "random_seed": arguments.seed}
        options |= {} if model == "mnlpm" else short
        for name in arguments.sets:
            grids[name, model] = [Job(name, options | {"K": K}) for K in DIMENSIONS]
    complete([job for jobs in grids.values() for job in jobs], arguments)
    fits = {key: records(jobs, arguments) for key, jobs in grids.items()}
    best = {key: int(table["waic"].idxmin()) for key, table in fits.items()}
    folds = {
        key: fold_jobs(key[0], grids[key][n].options | short | {"chains": 2})
        for key, n in best.items()
    }
    complete([job for jobs in folds.values() for job in jobs], arguments)

    comparison, waics, defaults = [], [], []
    for name, model in ((name, model) for name in arguments.sets for model in arguments.models):
        table, n = fits[name, model], best[name, model]
        scores = records(folds[name, model], arguments)
        waic, auc = table["waic"][n], scores["auc"].mean()
        paper_waic, paper_auc = (
            paper[model][SETS.index(name)] for paper in (PAPER_WAIC, PAPER_AUC)
        )
        start = {"data": name, "model": model.upper()}
        comparison.append(
            {
                **start,
                "K": DIMENSIONS[n],
                "WAIC": f"{waic:.1f}",
                "paper's WAIC": f"{paper_waic:.1f}",
                "WAIC gap": f"{waic / paper_waic - 1:+.1%}",
                "AUC": f"{auc:.3f}",
                "paper's AUC": f"{paper_auc:.3f}",
                "AUC gap": f"{auc - paper_auc:+.3f}",
                "R-hat / ESS": convergence(table.loc[[n]]),
                "worst fold": convergence(scores),
            }
        )
        cells = {
            f"K={K}": (table.loc[k], convergence(table.loc[[k]])) for k, K in enumerate(DIMENSIONS)
        }
        waics.append(start | {K: f"{fit['waic']:.1f} ({c})" for K, (fit, c) in cells.items()})
        if model == "mnlpm":
            timed = {K: f"{c} / {fit['seconds']:.0f}" for K, (fit, c) in cells.items()}
            defaults.append({"data": name} | timed)
    print_table(f"WAIC and mean held-out AUC at the chosen K ({MARKS})", comparison)
    print_table("WAIC (largest R-hat / smallest bulk ESS) of every fit", waics)
    if defaults:
        print_table("MNLPM with default settings: R-hat / ESS / CPU seconds", defaults)


if __name__ == "__main__":
    main()

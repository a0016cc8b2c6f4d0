"""Held-out AUC of one setting on all data sets, beside the best published or peer figure.

    python benchmarks/prediction.py [-K 6] [--no-sociality] [--no-pair-effects] [--sets wiring]

MNLPM_SHARED names a folder with data/NAME/{edges,actors}.csv and folds/NAME.csv. Every fit leaves
a record in --results, and a run resumes from those: delete them after changing the package.
"""

import argparse

from stored_fits import SETS, complete, convergence, fold_jobs, parse, print_table, records

from mnlpm_pymc.model.specification import VARIANTS

#: In the order of SETS: multidynet 0.1.0 on wiring, a heuristic of the pair's other layers and
#: common neighbours on girls and micro, and the paper's MNLPM on the rest.
AIMS = (0.913, 0.904, 0.958, 0.903, 0.949, 0.953)


def main() -> None:
    parser = argparse.ArgumentParser()
    switch = argparse.BooleanOptionalAction
    parser.add_argument("-K", type=int, default=6)
    parser.add_argument("--variant", choices=VARIANTS, default="mnlpm")
    parser.add_argument("--sociality", action=switch, default=True)
    parser.add_argument("--pair-effects", action=switch, default=True)
    parser.add_argument("--shrinkage", action=switch, default=False)
    parser.add_argument("--clusters", type=int)
    parser.add_argument("--prior", action="append", default=[], metavar="NAME=NUMBER")
    parser.add_argument("--chains", type=int, default=2)
    arguments = parse(__doc__, parser)
    names = (
        "K",
        "variant",
        "sociality",
        "pair_effects",
        "shrinkage",
        "clusters",
        "chains",
        "draws",
    )
    options = {name: getattr(arguments, name) for name in names} | {"random_seed": arguments.seed}
    options["priors"] = {k: float(v) for k, v in (item.split("=") for item in arguments.prior)}
    folds = {name: fold_jobs(name, options) for name in arguments.sets}
    complete([job for jobs in folds.values() for job in jobs], arguments)

    rows = []
    for name, jobs in folds.items():
        scores, aim = records(jobs, arguments), AIMS[SETS.index(name)]
        rows.append(
            {
                "data": name,
                "AUC": f"{scores['auc'].mean():.4f}",
                "standard error": f"{scores['auc'].sem():.3f}",
                "aim": f"{aim:.3f}",
                "gap": f"{scores['auc'].mean() - aim:+.4f}",
                "PR AUC": f"{scores['pr_auc'].mean():.3f}",
                "log loss": f"{scores['log_loss'].mean():.4f}",
                "worst R-hat / ESS": convergence(scores),
                "CPU s per fold": f"{scores['seconds'].mean():.0f}",
            }
        )
    setting = ", ".join(f"{name}={value!r}" for name, value in options.items() if value)
    print_table(f"{setting} (* not converged, † chains in separate modes)", rows)


if __name__ == "__main__":
    main()

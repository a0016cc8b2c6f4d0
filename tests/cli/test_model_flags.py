"""What the model flags and ``--auto`` hand to the library. Nothing here is sampled."""

import shlex
from pathlib import Path

import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.cli import auto
from mnlpm_pymc.cli.messages import in_flags
from mnlpm_pymc.inference import fitting
from mnlpm_pymc.inference.settings import split_options
from mnlpm_pymc.selection import cross_validation, dimension

ARCS = "work.csv play.csv --actors people.csv --directed"
ADVICE = {
    "K": 5,
    "sampler": "langevin",
    "sociality": True,
    "priors": {"v_theta": 1.5, "b_kappa": 0.5},
    "layer_dependence": "learned",
    "pair_effects": "integrated",
    "reciprocity": True,
    "max_choices": {"work": 2},
}


@pytest.fixture
def chosen(mnlpm, monkeypatch):
    """Runs a command up to its first fit. Gives the model and sampler, and what was printed."""
    seen = {}

    def run(network, spec, settings, **where):
        seen.update(spec.to_dict(), sampler=settings.sampler)
        raise KeyboardInterrupt

    def grid(network, K, **options):
        for own in ("criterion", "loo", "cache", "folds", "split"):
            options.pop(own, None)
        seen["grid"] = K
        run(network, *split_options("fit", network, 1, options))

    monkeypatch.setattr(fitting, "run", run)
    monkeypatch.setattr(dimension, "select_dimension", grid)
    monkeypatch.setattr(cross_validation, "cross_validate", grid)

    def command(flags, name="fit", data=ARCS):
        printed = mnlpm(f"{name} {data} {flags}", code=130).stderr
        return dict(seen), printed

    return command


@pytest.fixture
def advised(monkeypatch):
    """Fixed advice, so that these tests hold whatever ``recommend`` comes to prefer."""
    monkeypatch.setattr(auto, "reasons", lambda _: {k: (v, f"Why {k}.") for k, v in ADVICE.items()})


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", {"K": 2, "reciprocity": False, "sociality": False, "max_choices": None}),
        ("--reciprocity --link logit", {"reciprocity": True, "link": "logit"}),
        ("--layer-dependence learned", {"layer_dependence": "learned"}),
        ("--pair-effects", {"pair_effects": True}),
        ("--integrated-pair-effects", {"pair_effects": "integrated"}),
        ("--max-choices 3", {"max_choices": (3, 3)}),
        ("--max-choices 'work=about 1'", {"max_choices": ("about 1", 0)}),
        ("--max-choices play=1,work=4", {"max_choices": (4, 1)}),
        ("--max-choices work=none --max-choices 'play = 2'", {"max_choices": (0, 2)}),
    ],
)
def test_flags_reach_the_model(chosen, flags, expected):
    assert chosen(flags)[0].items() >= expected.items()


def test_auto_is_recommend_and_prints_flags_that_repeat_it(chosen):
    network = mn.read_network(["work.csv", "play.csv"], actors="people.csv", directed=True)
    options = mn.recommend(network)
    spec, settings = split_options("fit", network, options.pop("K"), options)
    found, printed = chosen("--auto")
    assert found == spec.to_dict() | {"sampler": settings.sampler}
    flags = [line.partition(": ")[0] for line in printed.splitlines() if line.startswith("  -")]
    assert chosen(" ".join(flags))[0] == found


@pytest.mark.usefixtures("advised")
@pytest.mark.parametrize(
    ("flags", "changes"),
    [
        ("-K 2", {"K": 2}),
        ("--sampler hmc", {"sampler": "hmc"}),
        ("--no-sociality --no-reciprocity", {"sociality": False, "reciprocity": False}),
        ("--no-pair-effects", {"pair_effects": False}),
        ("--pair-effects --sampler hmc", {"pair_effects": True, "sampler": "hmc"}),
        ("--max-choices none", {"max_choices": None}),
        ("--layer-dependence equal", {"layer_dependence": "equal"}),
        ("--variant gmlpm", {"variant": "gmlpm", "layer_dependence": "equal"}),
    ],
)
def test_explicit_flags_win_and_change_nothing_else(chosen, flags, changes):
    plain, printed = chosen("--auto")
    assert "\n  --max-choices work=2: Why" in printed
    assert "left out" not in printed
    found, printed = chosen(f"--auto {flags}")
    assert {k: v for k, v in found.items() if v != plain[k] and k != "priors"} == changes
    assert printed.partition("left out:")[2].count("\n  -") == len(changes.keys() - {"variant"})


@pytest.mark.usefixtures("advised")
def test_priors_are_merged_over_the_recommended(chosen):
    priors = chosen("--auto --prior b_kappa=2 --prior m_zeta=1")[0]["priors"]
    assert (priors["v_theta"], priors["b_kappa"], priors["m_zeta"]) == (1.5, 2, 1)
    priors = chosen("--auto --prior tie_probability=0.01")[0]["priors"]
    assert mn.Priors(**priors) == mn.Priors.default(5, 0.01, b_kappa=0.5)


@pytest.mark.usefixtures("advised")
@pytest.mark.parametrize(
    ("flags", "data", "dropped", "kept"),
    [
        ("--variant iflpm", ARCS, "--sociality: --variant iflpm does not combine", "--prior"),
        ("--clusters 3", ARCS, "--layer-dependence learned: ", "--reciprocity"),
        ("--shrinkage", ARCS, "--reciprocity: shrinkage does not combine", "--sociality"),
        ("--sampler gibbs", "wiring", "--integrated-pair-effects: The Gibbs sampler", "-K 5"),
    ],
)
def test_advice_that_does_not_combine_is_dropped_aloud(chosen, flags, data, dropped, kept):
    used, _, left_out = chosen(f"--auto {flags}", data=data)[1].partition("left out:")
    assert f"  {kept}" in used
    assert f"  {dropped}" in left_out


@pytest.mark.usefixtures("advised")
def test_select_keeps_its_range_and_cv_takes_the_recommended_k(chosen):
    found, printed = chosen("--auto", "select")
    assert (found["grid"], found["reciprocity"]) == ([1, 2, 3, 4, 5, 6], True)
    assert "-K" not in printed
    assert [chosen(flags, "cv")[0]["grid"] for flags in ("", "--auto", "--auto -K 2")] == [2, 5, 2]


def test_printed_guesses_read_back(chosen):
    Path("waves.csv").write_text("layer,time,source,target\nf,1,a,b\nf,2,b,c\nf,3,c,a\n")
    caps = auto.as_flags("max_choices", {"f": ["about 1", 2, None]})
    flags = f"{caps} {auto.as_flags('separate_components', 'soft')}"
    found = chosen(flags, data="waves.csv --time time --directed")[0]
    assert found["max_choices"] == (("about 1", 2, None),)
    assert found["separate_components"]["missed"] == 0


def test_a_printed_cap_reads_back_whatever_the_layers_name(chosen):
    name = 'a, "b"=c'
    Path("work.csv").rename(f"{name}.csv")
    data = f"{shlex.quote(name)}.csv play.csv --directed"
    assert chosen(auto.as_flags("max_choices", {name: 2}), data=data)[0]["max_choices"] == (2, 0)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (f"{ARCS} --max-choices 1", "'ann' has 2 ties in layer 'work', more than --max-choices 1."),
        (f"{ARCS} --max-choices 0", "--max-choices must be a positive integer"),
        (f"{ARCS} --max-choices wrk=2", "A layer in --max-choices must be one of"),
        (f"{ARCS} --max-choices 2,3", "Cannot read '2' in --max-choices"),
        (f"{ARCS} --max-choices work=2.5", "Cannot read 'work=2.5'"),
        (f"{ARCS} --max-choices ''", "Cannot read ''"),
        (f"{ARCS} --max-choices work=2,work=3", "'work' twice"),
        (f"{ARCS} --auto --sampler gibbs", "Leave out --sampler gibbs."),
        ("wiring --auto --reciprocity", "--reciprocity is about the two arcs"),
        ("wiring --layer-dependence learnt", "--layer-dependence must be one of"),
        ("wiring --layer-dependence learned --variant gmlpm", "--layer-dependence learned does"),
        ("wiring --link logti", "--link must be one of"),
        ("wiring --integrated-pair-effects --no-pair-effects", "not both"),
    ],
)
def test_errors_read_in_flags(mnlpm, flags, message):
    assert message in mnlpm(f"fit {flags}", code=1).stderr.splitlines()[-1]


def test_options_become_flags_and_labels_do_not():
    text = "So pair_effects='integrated' takes the place of pair_effects=True."
    assert in_flags(text) == "So --integrated-pair-effects takes the place of --pair-effects."
    text = "No layer 'max_choices' in max_choices.csv, and no link either."
    assert in_flags(text) == text

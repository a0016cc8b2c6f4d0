"""The flags that several commands share, in groups, and how a command gets a whole group."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from .messages import plain_messages


def flag(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


def _column(text: str) -> Any:
    return flag(f"The column of {text}, by name or by position from 0.", metavar="COLUMN")


Text = str | None
Texts = list[str] | None
Count = int | None
DEFAULT_K = 2
Dimension = Annotated[
    Count,
    flag(
        f"The number of latent dimensions, or 0 for none; {DEFAULT_K} by default.",
        "-K",
        metavar="N",
    ),
]
_DATA = (
    "A data set (wiring, tech, seven, girls, aarhus, micro), or files. NAME=FILE names a file's "
    "layer."
)


@dataclass(frozen=True)
class Reading:
    """The arguments of ``read_network``."""

    data: Annotated[list[str], typer.Argument(help=_DATA, metavar="DATA...", show_default=False)]
    actors: Annotated[Path | None, flag("All the actors, with attributes.", metavar="FILE")] = None
    layers: Annotated[Texts, flag("The layers to keep, in order.", metavar="A,B")] = None
    directed: Annotated[
        bool | None, flag("By default, as the input shows.", "--directed/--undirected")
    ] = None
    symmetrize: Annotated[Text, flag("Make arcs into edges.", metavar="either|mutual")] = None
    threshold: Annotated[float | None, flag("A tie is a value above this.", metavar="X")] = None
    recode: Annotated[Texts, flag("What values mean, as in 9=nan,10=0.", metavar="OLD=NEW")] = None
    family: Annotated[
        Texts,
        flag(
            "binary (default), count, ordinal, continuous or positive, for all layers or for each.",
            metavar="NAME|LAYER=NAME,...",
        ),
    ] = None
    levels: Annotated[
        Texts,
        flag("Ordinal levels, the lowest first. Repeat it to name layers.", metavar="[LAYER=]A,B"),
    ] = None
    trials: Annotated[
        Texts,
        flag(
            "What binomial values are out of. Repeat it to name layers.",
            metavar="[LAYER=]COLUMN|NUMBER|FILE",
        ),
    ] = None
    unlisted: Annotated[
        Text, flag("What a pair has that a list leaves out.", metavar="0|nan|LEVEL")
    ] = None
    bipartite: Annotated[
        bool | None,
        flag("Whether sources and targets are two modes.", "--bipartite/--no-bipartite"),
    ] = None
    present: Annotated[
        Text,
        flag(
            "Who was in which layer: a table of layer and actor, each layer's own, or all.",
            metavar="FILE|own|all",
        ),
    ] = None
    time: Annotated[Text, _column("times")] = None
    until: Annotated[Text, _column("the times at which ties are over")] = None
    through: Annotated[Text, _column("the last times at which ties hold")] = None
    no_until: Annotated[bool, flag("A tie holds at its start only.", "--no-until")] = False
    times: Annotated[
        Texts,
        flag(
            "The waves, the earliest first: the labels of --time, or one for each file or sheet.",
            metavar="A,B|A=NUMBER,...",
        ),
    ] = None
    period: Annotated[
        Text, flag("Bin events by year, month, week, day or a number.", metavar="NAME|X")
    ] = None
    dayfirst: Annotated[
        bool | None, flag("Whether 01/02/2020 is in February.", "--dayfirst/--no-dayfirst")
    ] = None
    nominations: Annotated[
        Texts,
        flag(
            "A survey's columns for a layer, as in 'friend=friend*'. Repeat it for each layer.",
            metavar="LAYER[@TIME]=A,B",
        ),
    ] = None
    within: Annotated[
        Texts, flag("The column of the groups inside which ids count.", metavar="COLUMN")
    ] = None
    within_files: Annotated[bool, flag("Each file or sheet is a group.", "--within-files")] = False
    outsiders: Annotated[
        Text, flag("For those who were named but did not respond.", metavar="keep|drop")
    ] = None
    blank: Annotated[
        Text, flag("What a question left blank means.", metavar="nobody|unobserved")
    ] = None
    unused: Annotated[Texts, flag("Codes for an unused choice, such as 99.", metavar="A,B")] = None
    no_unused: Annotated[bool, flag("Only an empty cell names nobody.", "--no-unused")] = False
    cell_sep: Annotated[Text, flag("What parts several names in a cell.", metavar="TEXT")] = None
    no_cell_sep: Annotated[bool, flag("Each cell is one name.", "--no-cell-sep")] = False
    signed: Annotated[
        bool | None, flag("Whether negative ties get layers of their own.", "--signed/--no-signed")
    ] = None
    totals: Annotated[
        bool | None, flag("Whether what looks like totals is left out.", "--totals/--no-totals")
    ] = None
    missing: Annotated[Texts, flag("What stands for a missing attribute.", metavar="A,B")] = None
    no_missing: Annotated[bool, flag("NA in an attribute is a category.", "--no-missing")] = False
    source: Annotated[Text, _column("sources or respondents")] = None
    target: Annotated[Text, _column("targets")] = None
    layer: Annotated[
        Text, flag("The column of layers, or several that name them together.", metavar="A,B")
    ] = None
    no_layer: Annotated[bool, flag("No column holds layers.", "--no-layer")] = False
    value: Annotated[Texts, flag("The column of values, or one per layer.", metavar="A,B")] = None
    no_value: Annotated[bool, flag("No column holds values.", "--no-value")] = False
    reverse: Annotated[
        Texts, flag("For each --value, the column from target to source.", metavar="A,B")
    ] = None
    no_reverse: Annotated[bool, flag("No column holds reverse values.", "--no-reverse")] = False
    reporter: Annotated[Text, _column("who reported each tie")] = None
    no_reporter: Annotated[bool, flag("Merge the two ends' reports.", "--no-reporter")] = False
    reports: Annotated[
        Texts,
        flag(
            "Layers that report one relation: NAME=GAVE,RECEIVED for two questions, NAME=LAYER for "
            "one, NAME=all if each layer is an informant's, or named for what to_csv wrote.",
            metavar="NAME=A,B",
        ),
    ] = None
    no_reports: Annotated[bool, flag("A layer for each side of --reporter.", "--no-reports")] = (
        False
    )
    surveyed: Annotated[
        Texts, flag("Who could report: an attribute, two or more actors, or all.", metavar="A,B")
    ] = None
    mask: Annotated[
        Text, flag("The unobserved dyads: a file, column, object or layer.", metavar="FILE|NAME")
    ] = None
    no_mask: Annotated[bool, flag("No object is a mask.", "--no-mask")] = False
    pair_attributes: Annotated[
        Texts,
        flag("The columns, objects, layers or table of pairs for --covariate.", metavar="A,B"),
    ] = None
    no_pair_attributes: Annotated[
        bool, flag("Keep no attribute of pairs.", "--no-pair-attributes")
    ] = False
    actor: Annotated[Text, _column("labels in the table of actors")] = None
    format: Annotated[
        Text,
        flag(
            "edgelist, matrix, dl, pajek, mpx, muxviz, graphml, gexf, gml or sif.", metavar="NAME"
        ),
    ] = None
    header: Annotated[bool | None, flag("Whether there is one.", "--header/--no-header")] = None
    sep: Annotated[Text, flag("The separator: a character, tab or space.", metavar="CHAR")] = None
    decimal: Annotated[Text, flag("The decimal mark.", metavar=".|,")] = None
    encoding: Annotated[Text, flag("Such as cp1250.", metavar="NAME")] = None
    sheets: Annotated[Texts, flag("The sheets of a workbook to read.", metavar="A,B")] = None
    objects: Annotated[
        Texts, flag("The objects, or the files of a folder or zip, to read.", metavar="A,B")
    ] = None


@dataclass(frozen=True)
class Model:
    """The options of ``build_model``. A command gets None for each that the user left out."""

    auto: Annotated[
        bool | None,
        flag("Use the options that suit the network, and say why. Your own flags win.", "--auto"),
    ] = False
    variant: Annotated[Text, flag("mnlpm (default), gmlpm, iflpm or eigen.", metavar="NAME")] = None
    covariates: Annotated[
        Texts,
        flag(
            "A formula such as 'same(A) * sender(log(B))', a FILE with a table of pairs, or "
            "NAME=FILE with a matrix. Can be repeated.",
            "--covariate",
            "--covariates",
            metavar="FORMULA",
        ),
    ] = None
    missing_covariates: Annotated[
        Text,
        flag(
            "Draw missing values within the fit, or leave their pairs unobserved. By default they "
            "are an error.",
            metavar="impute|drop",
        ),
    ] = None
    outcome: Annotated[
        Text,
        flag(
            "Also explain an attribute of actors, as in 'B ~ A + peers(A, LAYER) + position'.",
            metavar="FORMULA",
        ),
    ] = None
    trait_shifts: Annotated[
        bool | None,
        flag(
            "Let positions depend on the attributes that the covariates compare.",
            "--trait-shifts/--no-trait-shifts",
        ),
    ] = None
    memory: Annotated[
        bool | None, flag("In waves, earlier ties predict later ones.", "--memory/--no-memory")
    ] = None
    exposure: Annotated[
        Texts,
        flag(
            "The effort behind counts: sender(A), receiver(A), sum(A) or product(A) of an actor "
            "attribute, or a file with a matrix. Repeat it as LAYER=RULE for each layer's own.",
            metavar="RULE|FILE",
        ),
    ] = None
    sociality: Annotated[
        bool | None, flag("Add an effect for each actor.", "--sociality/--no-sociality")
    ] = False
    group_effects: Annotated[
        bool | None,
        flag("With --within, an intercept for each group.", "--group-effects/--no-group-effects"),
    ] = None
    group_slopes: Annotated[
        Texts,
        flag(
            "Those, and each group's own slope of this covariate. Can be repeated.",
            "--group-slope",
            metavar="COVARIATE",
        ),
    ] = None
    social_relations: Annotated[
        bool | None,
        flag(
            "With positions, correlate sender and receiver effects as -K 0 does.",
            "--social-relations",
        ),
    ] = False
    pair_effects: Annotated[
        bool | None, flag("Add an effect for each pair.", "--pair-effects/--no-pair-effects")
    ] = False
    integrated_pair_effects: Annotated[
        bool | None,
        flag("Pair effects with no parameter per pair, for any size.", "--integrated-pair-effects"),
    ] = False
    reciprocity: Annotated[
        bool | None,
        flag("Model the two arcs of a pair together.", "--reciprocity/--no-reciprocity"),
    ] = False
    reporting_error: Annotated[
        bool | None,
        flag("Model the true ties behind the reports.", "--reporting-error/--no-reporting-error"),
    ] = None
    reporter_covariates: Annotated[
        Text, flag("Attributes on which reporters' rates depend.", metavar="'A + B'")
    ] = None
    layer_dependence: Annotated[
        Text,
        flag(
            "Whether all layers are equally alike (default), or the data say how alike each two "
            "are.",
            metavar="equal|learned",
        ),
    ] = None
    max_choices: Annotated[
        Texts,
        flag(
            "The most names that an actor could give: N for every directed layer, LAYER=N for "
            "each that had a cap, or none. 'about N' is a soft cap, and N/N/N has one for each "
            "wave.",
            metavar="N|LAYER=N,...",
        ),
    ] = None
    separate_components: Annotated[
        bool | None,
        flag(
            "Rule out ties between the network's main components.",
            "--separate-components/--no-separate-components",
        ),
    ] = None
    soft_components: Annotated[
        bool | None,
        flag("Make ties between well-knit components rare, but possible.", "--soft-components"),
    ] = False
    link: Annotated[Text, flag("probit by default.", metavar="probit|logit")] = None
    clusters: Annotated[Count, flag("A mixture of up to N clusters.", metavar="N")] = None
    shrinkage: Annotated[bool | None, flag("Shrink unneeded dimensions.", "--shrinkage")] = False
    priors: Annotated[
        Texts,
        flag(
            "Change a hyperparameter, or tie_probability. Can be repeated.",
            "--prior",
            "--priors",
            metavar="NAME=X",
        ),
    ] = None
    parameterization: Annotated[Text, flag("scale-free or centered.", metavar="NAME")] = None


@dataclass(frozen=True)
class Sampling:
    """The sampling arguments of ``fit``."""

    sampler: Annotated[Text, flag("hmc (default), nuts, gibbs or langevin.", metavar="NAME")] = None
    draws: Annotated[
        Count, flag("Per chain. By default, until the chains have converged.", metavar="N")
    ] = None
    tune: Annotated[Count, flag("Warm-up iterations per chain.", metavar="N")] = None
    chains: Annotated[Count, flag("4 by default.", metavar="N")] = None
    cores: Annotated[Count, flag("All by default.", metavar="N")] = None
    random_seed: Annotated[
        Count, flag("The same seed gives the same result.", "--seed", "--random-seed", metavar="N")
    ] = None
    target_accept: Annotated[
        float | None, flag("0.75 by default, and more if paths diverge.", metavar="P")
    ] = None
    time_limit: Annotated[
        float | None,
        flag("Return the best that this time allows, with its verdict.", metavar="SECONDS"),
    ] = None
    progressbar: Annotated[
        bool, flag("Whether to show a progress bar.", "--progress/--no-progress")
    ] = True


GROUPS = (Reading, Model, Sampling)
_GROUP_OF = {field.name: group.__name__ for group in GROUPS for field in dataclasses.fields(group)}


class GroupedCommand(TyperCommand):
    """Plain help, with a heading over each group of flags."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            group = _GROUP_OF.get(parameter.name or "", "Options")
            if record := parameter.get_help_record(ctx):
                heading = "Arguments" if parameter.param_type_name == "argument" else group
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each field of its parameters that are one of `GROUPS`.

    The command gets each group as one dataclass, and runs under `plain_messages`.

    A model flag that was left out arrives as None, and so does a `Dimension`.
    """
    declared = inspect.signature(command).parameters.values()
    groups = {p.name: p.annotation for p in declared if p.annotation in GROUPS}
    flags: list[inspect.Parameter] = []
    for p in declared:
        members = inspect.signature(p.annotation).parameters.values() if p.name in groups else [p]
        flags += [member.replace(kind=member.KEYWORD_ONLY) for member in members]

    none_if_omitted = [
        p.name for p in flags if _GROUP_OF.get(p.name) == "Model" or p.annotation is Dimension
    ]
    flags.append(inspect.Parameter("ctx", flags[0].kind, annotation=typer.Context))

    @functools.wraps(command)
    def call(ctx: Any, **values: Any) -> None:
        for name in none_if_omitted:
            if ctx.get_parameter_source(name).name == "DEFAULT":
                values[name] = None
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        with plain_messages():
            command(**values)

    call.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    call.__annotations__ = {p.name: p.annotation for p in flags}
    return call

"""A paragraph for the methods of a paper. It says only what the fit records."""

import json
from dataclasses import dataclass
from typing import Any

from mnlpm_pymc import __version__
from mnlpm_pymc.notices import counted, joined

from .call import Call
from .facts import describe_network
from .findings import Findings
from .sampling import sampling_in_words

_MODELS = {
    "mnlpm": "the multilayer network latent position model of Sosa and Betancourt, in which an "
    "actor has a position in each layer and nearer actors are likelier to be tied",
    "gmlpm": "a latent position model in which all layers share the actors' positions (the GMLPM "
    "of Sosa and Betancourt)",
    "iflpm": "a latent position model to each layer on its own (Sosa and Betancourt's IFLPM)",
    "eigen": "a multilayer eigenmodel, in which ties follow weighted products of coordinates",
}
_FAMILIES = {
    "binary": "binary ties as Bernoulli with a {link} link",
    "count": "counts as negative binomial with a log link",
    "ordinal": "ordinal values as ordered probit",
    "continuous": "continuous values as normal with an identity link",
    "positive": "amounts by a hurdle, with a probit link for any amount and a log-normal size",
    "binomial": "successes out of trials as binomial with a logit link",
}


@dataclass(frozen=True)
class Methods:
    """``call`` is empty if no call of ``fit`` gives the model."""

    paragraph: str
    about_the_call: str
    call: str


def _prior(entry: tuple[str, Any]) -> str:
    name, value = entry
    return f"{name} = {value:.4g}" if isinstance(value, float) else f"{name} = {value}"


def _terms(f: Findings) -> list[str]:
    phrases = (part.in_words() for part in f.spec.parts)
    return list(dict.fromkeys(filter(None, phrases)))


def _describe_edits(f: Findings) -> str:
    """The user's changes to the PyMC model, as a phrase to follow "we", or "" without any."""
    edits = {"fixed or replaced": f.changes.replaced, "added": f.changes.terms}
    edits["added to the predictor"] = ("a term of our own",) * bool(f.spec.own_term)
    edits["learnt the priors"] = f.changes.priors
    edits["left out"] = ("the package's likelihood of the ties",) * bool(f.changes.absent)
    return ", and ".join(f"{verb} {joined(names)}" for verb, names in edits.items() if names)


def _describe_model(f: Findings, call: Call) -> str:
    spec = f.spec
    text = f"The data are a multilayer network: {describe_network(f)}. "
    if spec.K:
        text += f"We fitted {_MODELS[spec.variant]}, with {counted(spec.K, 'latent dimension')}"
    else:
        model = "the social relations model" if spec.sociality else "a regression of the ties"
        text += f"We fitted {model}, with no latent positions"
    text += f" and a {spec.link} link." if not spec.families else "."
    if spec.families:
        families = (_FAMILIES[own].format(link=spec.link) for own in spec.families)
        text += f" We modelled {'; '.join(dict.fromkeys(families))}."
    if terms := _terms(f):
        nested = len(terms) > 1 and any(", " in own or " and " in own for own in terms)
        listed = f"{'; '.join(terms[:-1])}; and {terms[-1]}" if nested else joined(terms)
        text += f" The model included {listed}."
    changed = call.arguments.get("priors")
    apart = f", apart from {joined(map(_prior, changed.items()))}" if changed else ""
    if edits := _describe_edits(f):
        return (
            f"{text} In PyMC we {edits}. The network model's remaining priors were as the package "
            f"sets them{apart}."
        )
    return f"{text} Priors were the package's defaults{apart}."


def _describe_software(f: Findings) -> str:
    library, version = (f.attrs.get(f"inference_library{end}") for end in ("", "_version"))
    analysed = f"mnlpm-pymc {__version__}"
    if not library:
        return f"The analyses used {analysed}."
    fitted = f"{library} {version or ''}".strip().replace(".sample", "")
    fitted = fitted.replace("mnlpm_pymc", "mnlpm-pymc")
    others = [f"{k} {v}" for k, v in json.loads(f.attrs.get("library_versions", "{}")).items()]
    text = f"The fit used {fitted}" + (f" with {joined(others)}" if others else "")
    return f"{text}." if fitted == analysed else f"{text}, and the analyses {analysed}."


def _describe_call(f: Findings, call: Call) -> str:
    if placed := int(f.attrs.get("placed_actors", 0)):
        text = (
            f"This fits the same model to all actors at once, including the {placed:,} that "
            "mn.place_actors added, and so gives other draws."
        )
    elif "sampling_arguments" not in f.attrs:
        text = (
            "The fit does not record all of its sampling arguments. This fits the same model "
            "again, but will not give the same draws."
        )
    elif "independent_chains" not in f.attrs:
        text = (
            "The fit is from an earlier release. This fits the same model again, but will not give "
            "the same draws."
        )
    elif any(map(f.attrs.get, ("interrupted", "time_limit_reached", "warm_up_shortened"))):
        text = "This repeats the fit, and runs it to its end."
    else:
        text = "This repeats the fit. With those versions, on the same machine, it gives the same "
        text += "draws."
    text += " It reads the network from the saved fit, which mnlpm fit and mn.save write."
    if call.inputs:
        listed = joined(f"{name} to what you gave for {what}" for name, what in call.inputs.items())
        text += f" First set {listed}."
    return text


def methods_of(f: Findings) -> Methods:
    call = Call(f)
    checked = (
        f"We checked the fit against {f.found['checks'].attrs['replicas']:,} networks simulated "
        "from the posterior"
    )
    if actors := f.found["checks"].attrs.get("actors"):
        checked += f", among a random sample of {actors:,} actors"
    paragraph = (
        f"{_describe_model(f, call)} {sampling_in_words(f)} {checked}. {_describe_software(f)}"
    )
    if _describe_edits(f):
        about = (
            "The model was changed in PyMC, so no call of mn.fit gives it. Keep the code that "
            "built it, and add to the paragraph what the changes were."
        )
        return Methods(paragraph, about, "")
    return Methods(paragraph, _describe_call(f, call), str(call))

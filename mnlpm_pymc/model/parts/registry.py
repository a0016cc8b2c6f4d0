"""The parts of the model, in the order in which they build on each other."""

from .likelihoods.binary import Binary
from .likelihoods.binomial import Binomial
from .likelihoods.bonds import Bonds
from .likelihoods.continuous import Continuous
from .likelihoods.copula import Copula, NormalCopula
from .likelihoods.count import Count
from .likelihoods.joint import Joint
from .likelihoods.link import Link
from .likelihoods.max_choices import MaxChoices
from .likelihoods.ordinal import Ordinal
from .likelihoods.positive import Positive
from .likelihoods.reciprocity import Reciprocity
from .likelihoods.reporting_error import ReporterCovariates, ReportingError
from .likelihoods.undirected_layers import UndirectedLayers
from .outcome import Outcome
from .priors.clusters import Clusters
from .priors.eta_drift import EtaDrift
from .priors.group_coordinates import GroupCoordinates
from .priors.layer_dependence import LayerDependence
from .priors.modes import Modes
from .priors.positions import Positions
from .priors.receivers import Receivers
from .priors.relations_coordinates import RelationsCoordinates
from .priors.shrinkage import Shrinkage
from .priors.social_relations import SocialRelations, Variances
from .priors.sociality_coordinates import SocialityCoordinates
from .priors.space import Space
from .priors.trait_shifts import ShiftedPositions, TraitShifts
from .priors.waves import Waves
from .roles import Part
from .terms.bilinear import Bilinear
from .terms.covariates import Covariates
from .terms.distance import Distance
from .terms.exposure import Exposure
from .terms.group_effects import GroupEffects
from .terms.imputation import Imputation, MissingCovariates
from .terms.intercept import Intercept
from .terms.memory import Memory
from .terms.own_term import OwnTerm
from .terms.pair_effects import PairEffects
from .terms.relations import Relations
from .terms.separate_components import SeparateComponents
from .terms.sociality import Sociality
from .terms.sociality_drift import SocialityDrift
from .terms.zeta_drift import ZetaDrift

PARTS: tuple[type[Part], ...] = (
    SocialityCoordinates,
    GroupCoordinates,
    RelationsCoordinates,
    Intercept,
    Space,
    Shrinkage,
    TraitShifts,
    Clusters,
    Positions,
    LayerDependence,
    ShiftedPositions,
    Modes,
    Receivers,
    Distance,
    Bilinear,
    MissingCovariates,
    Covariates,
    Exposure,
    Imputation,
    Sociality,
    Relations,
    SocialRelations,
    SeparateComponents,
    Waves,
    EtaDrift,
    SocialityDrift,
    ZetaDrift,
    GroupEffects,
    Memory,
    PairEffects,
    OwnTerm,
    Bonds,
    Reciprocity,
    MaxChoices,
    ReportingError,
    ReporterCovariates,
    UndirectedLayers,
    Link,
    Binary,
    Joint,
    Count,
    Ordinal,
    Continuous,
    Positive,
    Binomial,
    Copula,
    NormalCopula,
    Variances,
    Outcome,
)

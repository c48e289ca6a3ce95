"""Public data sets. Each was recorded and labelled by its authors, who keep the credit."""

from dataclasses import dataclass

_UCI = "https://archive.ics.uci.edu/static/public/"


@dataclass(frozen=True)
class PublicSet:
    reader: str  # `module:name` in this package, of a `Reader`
    url: str
    window_s: float  # The customary window and hop.
    hop_s: float
    classes: tuple[str, ...] | None = None  # Only these keep their labels.


_HAPT = f"{_UCI}341/smartphone+based+recognition+of+human+activities+and+postural+transitions.zip"
_WISDM = f"{_UCI}507/wisdm+smartphone+and+smartwatch+activity+and+biometrics+dataset.zip"
_DSADS = f"{_UCI}256/daily+and+sports+activities.zip"
_PAMAP2 = f"{_UCI}231/pamap2+physical+activity+monitoring.zip"
_OPPORTUNITY = f"{_UCI}226/opportunity+activity+recognition.zip"
_UCIHAR = f"{_UCI}240/human+activity+recognition+using+smartphones.zip"

BASIC_SIX = ("walking", "walking_upstairs", "walking_downstairs", "sitting", "standing", "laying")
_WISDM_FIVE = ("walking", "jogging", "stairs", "sitting", "standing")

PUBLIC_SETS = {
    "hapt": PublicSet("hapt:HAPT", _HAPT, 2.56, 1.28),
    "hapt6": PublicSet("hapt:HAPT", _HAPT, 2.56, 1.28, BASIC_SIX),
    "wisdm": PublicSet("wisdm:WATCH", _WISDM, 3.0, 3.0),
    "wisdm5": PublicSet("wisdm:WATCH", _WISDM, 3.0, 1.5, _WISDM_FIVE),
    "wisdm-phone": PublicSet("wisdm:PHONE", _WISDM, 3.0, 3.0),
    "wisdm5-phone": PublicSet("wisdm:PHONE", _WISDM, 3.0, 1.5, _WISDM_FIVE),
    "dsads": PublicSet("dsads:DSADS", _DSADS, 2.56, 2.56),
    "pamap2": PublicSet("pamap2:PROTOCOL", _PAMAP2, 2.56, 1.28),
    "pamap2-all": PublicSet("pamap2:ALL", _PAMAP2, 2.56, 1.28),
    "opportunity": PublicSet("opportunity:OPPORTUNITY", _OPPORTUNITY, 1.0, 0.5),
    "ucihar": PublicSet("ucihar:UCIHAR", _UCIHAR, 2.56, 1.28),
}

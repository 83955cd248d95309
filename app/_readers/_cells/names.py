"""What a column's heading says about its role."""

import re
import unicodedata
from functools import lru_cache


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]|\{.*?\}")
_NARROW = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+|\d+")
# Units, datums and such words do not change what a coordinate or a time is.
_FILLERS = word_set("""
    m km cm mm um ft feet foot metre metres meter meters deg degree degrees dd dec decimal va
    coord coords coordinate coordinates koordinate coordinaat pos position loc location axis
    point sensor station site well gps utm rd bng in measure
    μm inch inches yd yards mi miles us usft ftus survey
""")
# A reference system with its number, as in X_UTM32N, Y_L93 or lat_WGS84.
_SYSTEM = re.compile(
    r"\b(?:utm(?: zone)? \d+(?: [ns])?|wgs|nad|etrs|gda|mga|osgb|gk|lv|epsg|lambert|l 93)\b"
)
_TIME_FILLERS = word_set("""
    s sec secs seconds min mins minutes h hr hrs hours d day days elapsed since start utc gmt
    local of reading sample sampling measurement obs observation ms wk weeks yr yrs years
    sekunden minuten stunden std tage tagen secondes heures jours segundos minutos horas dias
    seconden uren uur dagen secondi minuti ore giorni en
""")
_COORDINATES = {
    "x": word_set(
        "x easting eastings east este rechtswert ostwert ost xcoord xloc xlocation xpos utmx utme"
    ),
    "y": word_set(
        "y northing northings north norte hochwert nordwert nord ycoord yloc ylocation ypos utmy "
        "utmn"
    ),
    "z": word_set("z zcoord zloc zlocation zpos"),
    "longitude": word_set(
        "lon long lng longitude longitud longitudine langengrad geolaenge lengtegraad"
    ),
    "latitude": word_set("lat latitude latitud latitudine breitengrad geobreite breedtegraad"),
}
_ANGLES = _COORDINATES["longitude"] | _COORDINATES["latitude"]
# With a unit of length, these are the sides of something.
_GERMAN_ANGLE = re.compile(r"(?:geogr?|geogra(?:f|ph)ische)?(?:(lae?nge)|breite)")
_LENGTH_UNIT = re.compile(r"(?<![a-z])[ckm]?m\b")
_COMPASS = dict.fromkeys(["e", "est", "oost"], "x") | dict.fromkeys(["n", "nord", "noord"], "y")
_SIDES = word_set("e w n s east west north south")
_TIMES = word_set("t time times date datetime timestamp datum zeit tijd temps fecha tiempo tempo")
_DURATIONS = word_set("seconds minutes hours days")
_DATE_PARTS = re.compile("date|time|datum|zeit|tijd|fecha|(?<![a-z])dt$")
_VALUES = word_set("""
    value values val measurement measurements measured reading readings observed observation
    measuredvalue wert messwert waarde meetwaarde numeriekewaarde valeur valor valore
""")
_NOISE = word_set("relativenoise relnoise")
_HEIGHTS = word_set("depth elevation elev altitude alt height")
_RESULTS = word_set("result results ergebnis resultat resultaat resultado risultato")
# Numbers that label or qualify a reading, and so are not the reading.
_IDS = word_set("""
    id ids fid objectid no nr num number index idx row record rec recno seq serial code cd epsg zone
    flag quality qc qa status is name unnamed lfd layer port replicate rep run round batch
""")
_CALENDAR = word_set("year month day hour minute second")
_ERRORS = word_set("error err std stdev sd sigma uncertainty accuracy acy")
_HOUSEKEEPING = word_set("noise battery batt")
_LABELS = _IDS | _CALENDAR | _ERRORS | _HOUSEKEEPING
_SITES = word_set("well sensor station site point sample probe logger borehole piezometer n")
# What names a place, from the vaguest to the surest. One site may have many wells.
_WELLS = (
    word_set("id name label naam nom nombre bezeichnung"),
    word_set("site sample"),
    word_set("location loc locatie station point meetpunt estacion"),
    word_set("""
        well wells wellid wellname borehole bore bh piezometer sensor probe logger thermocouple
        messstelle brunnen pegel peilbuis puits pozo
    """),
)
_OF_A_NAME = word_set(
    "no nr num number code identifier ref sys monitoring observation obs sampling"
)
# What a length that was read in a well can be. The first kind whose words appear is meant.
_LEVELS = (
    (
        "drawdown",
        word_set("""
            drawdown drawdowns ddn absenkung grundwasserabsenkung rabattement abaissement
            abatimiento descenso rebaixamento abbassamento verlaging afpomping avsankning depresja
        """),
    ),
    (
        "depth",
        word_set("""
            depth dtw below bgs bgl bls bmp btoc mbgl mbgs mbtoc fbgs ftbgs flurabstand abstich
            tiefe profondeur profundidad diepte profondita soggiacenza unter onder beneden sous bajo
            sotto
        """),
    ),
    (
        "head",
        word_set("""
            head heads level levels waterlevel wl gwl gwe wse piezometric potentiometric
            wasserstand grundwasserstand stijghoogte niveau nivel
        """),
    ),
)
# A length from the ground or the casing, as in "m u. GOK" or "m-mv", is a depth too.
_FROM_THE_TOP = re.compile(
    r"(?<![^\W_])(?:(?:c?m|ft|feet)[ _./-]*(?:u|from|dal?)?|u)[ _./-]*"
    r"(?:[gpr]ok|mp(?:ok|h)?|toc|mv|maaiveld|bkb|ground|casing|p\.?c)\b"
)
# The textbooks' symbols for drawdown count only where they are all that the heading says.
_DRAWDOWN_SYMBOL = re.compile(r"(?:s|dd|δs)(?: (?:\d+|obs|observed|corr|in|c?m|mm|ft|feet))*")
_UNITS = word_set("unit units uom scale einheit eenheid unite unites unidad unidades")
_DATUMS = word_set("amsl asl masl mamsl msl aod maod ahd navd ngvd nap nhn elevation elev")
_CHANGES = word_set("rise excess delta diff difference change anomaly above over minus dt δt δ")
_TEMPERATURE_UNIT = re.compile(r"[°º℃]|deg|[(\[]\s*[KCF]\s*[)\]]", re.IGNORECASE)


def narrowed(name: str) -> str:
    """With the full-width brackets of East Asian keyboards as plain ones."""
    return name.translate(_NARROW)


def words(name: str) -> list[str]:
    """The heading's words, in lower case, without accents or anything in brackets."""
    plain = unicodedata.normalize(
        "NFKD", _BRACKETS.sub(" ", narrowed(name[:200]).replace("ß", "ss"))
    )
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return [word.lower() for word in _WORDS.findall(plain)]


def _core(name: str, fillers: frozenset[str] = frozenset()) -> str:
    text = " ".join(words(name))
    # The N of "UTM32 N" is the northing, not the zone's hemisphere, when it is all that is left.
    found = _SYSTEM.sub(" ", text).split() or text.split()[-1:]
    # Digits go with a system, as in NAD83_2011, but x1 and x2 are not both x.
    if _SYSTEM.search(text):
        found = [word for word in found if not word.isdigit()]
    kept = [word for word in found if word not in _FILLERS and word not in fillers]
    if len(kept) == 2 and kept[0] in _ANGLES and kept[1] in _SIDES:
        del kept[1]
    return "".join(kept)


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """The role that the heading names outright."""
    for key in (_core(name), "".join(words(name))):
        for role, names in (*_COORDINATES.items(), ("value", _VALUES), ("relative_noise", _NOISE)):
            if key in names:
                return role
    if (angle := _GERMAN_ANGLE.fullmatch(_core(name))) and not _LENGTH_UNIT.search(name):
        return "longitude" if angle[1] else "latitude"
    # In "X_North", the direction counts.
    letter, *rest = words(name) or [""]
    if letter in ("x", "y") and rest:
        direction = _core(" ".join(rest))
        for role, names in _COORDINATES.items():
            if direction in names and len(direction) > 2:
                return role
    if _core(name, _TIME_FILLERS) in _TIMES and not _TEMPERATURE_UNIT.search(name):
        return "time"
    elapsed = words(name)[:1] == ["elapsed"] or _core(name) in _DURATIONS
    return "time" if elapsed else None


def compass_letter(name: str) -> str | None:
    """x for "E" and y for "N", which mean that only as a pair."""
    return _COMPASS.get(_core(name))


def mentions_time(name: str) -> bool:
    return _DATE_PARTS.search(name.lower()) is not None


def only_times(text: str) -> bool:
    """Whether no word says more than that these are times, as in "elapsed since start"."""
    return set(words(text)) <= _TIMES | _TIME_FILLERS | _UNITS


def names_a_date(name: str) -> bool:
    return _core(name, _TIME_FILLERS) in ("date", "datetime", "timestamp", "datum", "fecha")


def names_units(name: str) -> bool:
    return bool(_UNITS.intersection(words(name)))


def names_results(name: str) -> bool:
    """Whether the heading is a laboratory's word for the value, as "Result" or "result_va" is."""
    found = set(words(name))
    return bool(found & _RESULTS) and found <= _RESULTS | {"value", "va", "measure", "numeric"}


def mentions_results(name: str) -> bool:
    return bool(_RESULTS.intersection(words(name)))


def is_height(name: str) -> bool:
    return _core(name) in _HEIGHTS


def level_kind(name: str) -> str | None:
    """Whether the heading, brackets and all, speaks of a "head", a "drawdown" or a "depth"."""
    found = _every_word(name)
    if {"draw", "down"} <= found or _DRAWDOWN_SYMBOL.fullmatch(" ".join(words(name))):
        return "drawdown"
    kind = next((kind for kind, known in _LEVELS if found & known), None)
    if kind != "drawdown" and _FROM_THE_TOP.search(name[:200].lower()):
        return "depth"
    of_water = found & {"water", "groundwater", "gw"} and found & (_DATUMS | {"table"})
    return kind or ("head" if of_water else None)


def is_change(name: str) -> bool:
    """Whether the column holds differences, such as a rise of temperature."""
    return bool(_every_word(name) & _CHANGES) or name.startswith(("dT", "∆"))


def _every_word(name: str) -> set[str]:
    # The dots of "m b.g.l." part no words.
    return set(words(re.sub(r"[][(){}]", " ", re.sub(r"(?<=\b\w)\.", "", name))))


def is_label(name: str) -> bool:
    """Whether the column numbers or qualifies the readings. NO2 is not a "no."."""
    found = words(name)
    if found[:1] == ["no"] and len(found) > 1 and found[1] != "of":
        return False
    return not found or bool(_LABELS.intersection(found)) or "".join(found) in _SITES


def is_error(name: str) -> bool:
    return bool(_ERRORS.intersection(words(name)))


def is_housekeeping(name: str) -> bool:
    return bool(_HOUSEKEEPING.intersection(words(name)))


def ends_as_id(name: str) -> bool:
    """As "result_id" and "temp_cd" do, but not "total Cd"."""
    return bool(_IDS.intersection(words(name)[-1:])) and "Cd" not in name


def rank_as_well(name: str) -> int:
    """How surely the column names the readings' places: 0 for not at all."""
    found = set(words(name)) - _OF_A_NAME
    # A sample has an id of its own, but a sample point is a place.
    if not found <= frozenset().union(*_WELLS) or found - _WELLS[0] == {"sample"}:
        return 0
    return max((rank for rank, known in enumerate(_WELLS, 1) if found & known), default=0)


def only_labels(name: str) -> bool:
    """Whether no word of the heading could name a quantity."""
    return bool(words(name)) and set(words(name)) <= _LABELS | _SITES


def same_name(first: str, second: str) -> bool:
    """Equal but for case, spacing, punctuation and units in brackets."""
    return "".join(words(first)) == "".join(words(second)) != ""


def called(choice: str, headings: list[str]) -> list[int]:
    """The indices of the headings that a user's `choice` fits best. It may be a column's number."""
    every = list(enumerate(headings))
    return (
        [index for index, heading in every if heading == choice]
        or [index for index, heading in every if heading.lower() == choice.lower()]
        or [index for index, heading in every if same_name(heading, choice)]
        or [index for index, _ in every if str(index + 1) == choice]
    )

"""What a column of labels is about, by its heading or by what it holds."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from app._readers._cells.names import word_set, words

# Of the elements, those that are analysed for and whose symbols are no common abbreviations.
_ELEMENTS = word_set("ag al as ba ca cd cl cr cu fe hg li mg mn mo ni pb sb se sn sr tl zn")
_FORMULA = re.compile(r"(?<![a-z])(?:no[23x]|nh[34]|so[24]|po4|co2|ch4|h2s|hco3|o[23])(?![0-9])")
_ANALYTES = word_set("""
    benzene benzol benzeen benceno toluene toluol tolueen tolueno ethylbenzene xylene xylenes xylol
    btex mtbe naphthalene tce pce dce tca vc pfos pfoa pfas tph pah trichloroethene dioxane
    trichloroethylene tetrachloroethene tetrachloroethylene chloroform nitrate nitrat nitraat
    nitrato nitrite ammonia ammonium chloride chlorid sulfate sulphate sulfat phosphate phosphorus
    fluoride bromide arsenic arsen cadmium chromium copper iron lead manganese mercury nickel
    uranium zinc boron sodium calcium magnesium potassium oxygen tritium radon atrazine ph
    conductivity conductance salinity turbidity alkalinity temperature temperatur temperatura temp
    humidity pressure head drawdown level waterlevel wasserstand
""")
_QUANTITIES = _ANALYTES | word_set("""
    conc concentration concentrations konzentration concentratie concentracion gehalt heads levels
    gwl wl gwe stijghoogte niveau nivel grundwasserstand result ergebnis value reading
""")
# Words that a heading may hold beside its subject.
_BESIDE = word_set("""
    name names code cd id no nr number type description desc text label short long of or the sample
    result lab measured observed reported national local unit water bearing vertical horizontal
    coord coordinate coordinates reference alt altitude elevation elev level lev group class rn
    dec lat lon xy map naam omschrijving nom nombre du de del bezeichnung activity field
    screened
""")


@dataclass(frozen=True)
class Subject:
    """Something that all the readings of one job must have in common."""

    plural: str
    headings: frozenset[str]
    values: frozenset[str]

    def heads(self, heading: str) -> bool:
        found = set(words(heading))
        is_of_units = "unit" in found and self is not AQUIFER
        return bool(found & self.headings) and found <= self.headings | _BESIDE and not is_of_units

    def known_among(self, texts: Iterable[str]) -> int:
        """How many different ones these labels name. A sentence names none."""
        texts = [text for text in texts if len(_words(text)) < 4]
        named = {frozenset(_words(text)) & self.values for text in texts}
        if self is CONSTITUENT:
            # "AL" is a state or a person, and "mg" a unit.
            symbols = (text for text in texts if text.istitle() and text.lower() in _ELEMENTS)
            named |= {frozenset([symbol]) for symbol in symbols}
        return len(named - {frozenset()})


CONSTITUENT = Subject(
    "quantities",
    word_set("""
        analyte analytes analyt analito parameter parameters param parm pcode constituent chemical
        constituents compound substance substanz contaminant pollutant determinand determinant
        characteristic characteristicname variable quantity measurand cas casrn stoff schadstoff
        messgrosse messgroesse kenngrosse stof grootheid parametre parametro sustancia compose
    """),
    _ANALYTES,
)
AQUIFER = Subject(
    "aquifers",
    word_set("""
        aquifer aquifers aqfr aquifere acuifero aquifero acquifero nappe grundwasserleiter
        grundwasserstockwerk stockwerk watervoerend pakket wvp hsu hydrostratigraphic wbz
        formation formacion formazione formatie hydrogeologic hydrogeological
    """),
    word_set("""
        shallow deep perched confined unconfined overburden bedrock flach tief ondiep diep
        festgestein lockergestein profond profundo somero profondo
    """),
)
DATUM = Subject(
    "datums",
    word_set("datum datums vdatum hohenbezug hohensystem bezugssystem bezug"),
    word_set("navd ngvd nad wgs etrs msl amsl asl aod ahd nap nhn toc btoc bgl bgs gok rok"),
)
FRACTION = Subject(
    "fractions",
    word_set("fraction fraktion fractie fraccion filtered filtration dissolved total"),
    word_set("total dissolved filtered unfiltered suspended gelost gesamt"),
)
MATRIX = Subject(
    "media",
    word_set("matrix medium media matrice matriz"),
    word_set("groundwater soil sediment vapor vapour grundwasser boden"),
)
SYSTEM = Subject(
    "systems of coordinates",
    word_set("epsg srid wkid crs srs projection koordinatensystem lagesystem coordinatenstelsel"),
    frozenset(),
)
SUBJECTS = (CONSTITUENT, AQUIFER, DATUM, FRACTION, MATRIX, SYSTEM)

# What dates a sample, and what only comes with it.
_ROUNDS = word_set("""
    round event campaign survey visit period season quarter year month week day hour date time
    datetime timestamp kampagne runde ronde jahr monat quartal zeit uhrzeit tijd fecha annee
""")
_REPEAT = re.compile(
    r"(?i)\b(?:dup\w*|fd|rep|repl\w+|split|spring|summer|autumn|fall|winter|round)(?![a-z])"
    r"|(?<![a-z])q[1-4]\b|\b[1-4]q|\b(?:19|20)\d\d\b"
)
_CIRCUMSTANCES = word_set("""
    sampler sampled collector collected operator technician analyst observer crew initials by lab
    laboratory batch weather note notes comment comments remark remarks probenehmer bearbeiter labor
    bemerkung preleveur opmerking dilution dup duplicate rep replicate replicates replica repeat
    repetition run trial aliquot bottle vial wiederholung replikat doppelprobe herhaling duplo
""")
# How a well is built, and where in it a sample was taken.
_BUILD = word_set("""
    depth depths td screen screened screens casing stickup riser intake wellhead diameter interval
    gok rok mpok pok profondeur profundidad profondita crepine maaiveld rim collar mph bovenkant
    bkb margelle tubage repere brocal boccapozzo
""")
_COMPOUND_BUILD = re.compile(
    r"\w*(?:tiefe|teufe|diepte|[rt]kante)|gela?e?nde\w*|filter\w*[^ed]|(?:messpunkt|rohr)hoe?he"
)
_PARTS = word_set(
    "z toc ground surface land well borehole filter sample measuring reference ref mp pump"
)
_EXTENTS = word_set("top bottom bot base mid middle from length elevation elev height altitude alt")
_WATER = word_set("water groundwater gw wl dtw swl wasser grundwasser eau nappe agua")


def is_well_data(heading: str) -> bool:
    """Whether the column holds a depth or a height of the well, which is not what was read in it.

    >>> [is_well_data(each) for each in ("Screen top", "ground level", "Depth to water", "top")]
    [True, True, False, True]
    """
    found = set(words(heading))
    if found & _WATER or names_a_quantity(" ".join(found - {"level", "value"})):
        return False
    return bool(
        found & _BUILD
        or any(map(_COMPOUND_BUILD.fullmatch, found))
        or (found & _PARTS and found & _EXTENTS)
        or ({"ground", "level"} <= found)
        or (found and found - {"m", "ft"} in ({"top"}, {"bottom"}, {"from"}, {"to"}, {"ground"}))
    )


def names_a_quantity(heading: str) -> bool:
    """Whether a word of the heading is something that is measured.

    >>> [names_a_quantity(each) for each in ("Cd", "NO3", "head_2024", "parm_cd", "No", "as of")]
    [True, True, True, False, False, False]
    """
    found = words(heading)
    if _QUANTITIES.intersection(found) or _FORMULA.search(heading.lower()):
        return True
    rest = [word for word in found if not word.isdigit() and word not in FRACTION.values]
    return len(rest) == 1 and rest[0] in _ELEMENTS


def names_rounds(heading: str) -> bool:
    found = words(heading)
    return any(word in _ROUNDS or word.endswith(("date", "time", "zeit")) for word in found)


def marks_a_repeat(cell: str) -> bool:
    """Whether the cell marks a second sample of the same water, or a round of sampling."""
    return _REPEAT.search(cell[:200]) is not None


def names_circumstances(heading: str) -> bool:
    """Whether the column numbers replicates, says who took or analysed them, or remarks."""
    return bool(_CIRCUMSTANCES.intersection(words(heading)))


@lru_cache(maxsize=4096)
def _words(text: str) -> list[str]:
    return words(text)

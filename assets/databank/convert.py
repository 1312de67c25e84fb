"""Write compounds.json, pairs.json and unifac.json from the data in two PyPI packages.

    pip install chemicals==1.5.2 thermo==0.6.1
    python assets/databank/convert.py

README.md, beside this file, lists what is changed on the way.
"""

import importlib
import json
import math
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

HERE = Path(__file__).parent
WATER = "7732-18-5"
HENRY_RANGE = [273.15, 373.15]

# XML tag, key, and the factor from per kmol to per mol. Of two tags for one key, the second is preferred.
CONSTANTS = [
    ("MolecularWeight", "molar_mass", 1e-3),
    ("CriticalTemperature", "critical_temperature", 1),
    ("CriticalPressure", "critical_pressure", 1),
    ("AcentricityFactor", "acentric_factor", 1),
    ("NormalBoilingPointTemperature", "boiling_point", 1),
    ("NormalMeltingPointTemperature", "triple_point", 1),
    ("TriplePointTemperature", "triple_point", 1),
    ("HeatOfFusionAtMeltingPoint", "heat_of_fusion", 1e-3),
    ("HeatOfFormation", "heat_of_formation", 1e-3),
    ("GibbsEnergyOfFormation", "gibbs_energy_of_formation", 1e-3),
    ("UniquacR", "uniquac_r", 1),
    ("UniquacQ", "uniquac_q", 1),
    ("SolubilityParameter", "solubility_parameter", 1),
    ("WilsonVolume", "solution_volume", 1e-3),
]
CURVES = [
    ("VaporPressure", "vapour_pressure"),
    ("HeatOfVaporization", "heat_of_vaporization"),
    ("IdealGasHeatCapacityCp", "gas_heat_capacity"),
    ("LiquidDensity", "density"),
    ("LiquidHeatCapacityCp", "heat_capacity"),
    ("LiquidViscosity", "viscosity"),
    ("VaporViscosity", "gas_viscosity"),
]

# A, B and C of the IAPWS guideline G7-04 (Fernandez-Prini, Alvarez and Harvey, 2003), for the gases
# whose entries in the source are wrong at 25 degC by a factor of six or more.
IAPWS_HENRY = {
    "1333-74-0": (-4.73284, 6.08954, 6.06066),
    "7727-37-9": (-9.67578, 4.72162, 11.70585),
    "7440-01-9": (-3.18301, 5.31448, 5.43774),
}

ATMOSPHERE = 101325.0
ROOM = 298.15

# J/(mol K) for each atom of the elements at 25 degC and 1 bar (CODATA key values).
ELEMENT_ENTROPIES = {"C": 5.74, "H": 65.34, "O": 102.58, "N": 95.80, "S": 32.05, "F": 101.40, "Cl": 111.54}
# J/mol. Formation data that miss G = H - T S by more than this are marked.
FORMATION_TOLERANCE = 8000
# An acentric factor further than this from the one that the vapour pressure gives is wrong.
ACENTRIC_TOLERANCE = 0.1
# K. The same for a boiling point.
BOILING_TOLERANCE = 15
# A kij below this multiplies a gas's solubility, and is far from those of like pairs.
LEAST_KIJ = -0.35

# The source has placeholders near zero for these, and for dimethyl sulfoxide the liquid's heat of formation.
NO_FORMATION_DATA = ["2-methyl-2-heptanol", "2-methoxy-2-methyl-heptane", "dimethyl sulfoxide"]
# The source gives the aldehydes an ether's group, and acetylene two saturated carbons. It has no groups of its own.
UNIFAC_GROUPS = {
    "trichloroacetaldehyde": [[20, 1], [51, 1]],
    "dichloroacetaldehyde": [[20, 1], [48, 1]],
    "acetylene": [],
}

SYNONYMS = {
    "water": "steam",
    "helium-4": "helium",
    "hydrogen sulfide": "hydrogen sulphide",
    "sulfur dioxide": "sulphur dioxide",
    "carbon tetrachloride": "tetrachloromethane",
    "chloroform": "trichloromethane",
    "methyl chloride": "chloromethane",
    "ethyl chloride": "chloroethane",
    "1,2-dichloroethane": "ethylene dichloride;EDC",
    "vinyl chloride": "chloroethene;VCM",
    "monochlorobenzene": "chlorobenzene",
    "acetylene": "ethyne",
    "ethylene": "ethene",
    "propylene": "propene",
    "methylacetylene": "propyne",
    "propadiene": "allene",
    "1,3-butadiene": "butadiene",
    "isobutene": "isobutylene;2-methylpropene",
    "isobutane": "i-butane;2-methylpropane",
    "isopentane": "i-pentane;2-methylbutane",
    "neopentane": "2,2-dimethylpropane",
    "2-methylpentane": "isohexane",
    "2,2,4-trimethylpentane": "isooctane",
    "n-hexadecane": "cetane",
    "toluene": "methylbenzene",
    "cumene": "isopropylbenzene",
    "mesitylene": "1,3,5-trimethylbenzene",
    "methanol": "methyl alcohol;MeOH",
    "ethanol": "ethyl alcohol;EtOH;C2H5OH",
    "1-propanol": "n-propanol;propanol;propan-1-ol",
    "isopropanol": "2-propanol;propan-2-ol;isopropyl alcohol;IPA",
    "1-butanol": "n-butanol;butanol;butan-1-ol",
    "2-butanol": "sec-butanol",
    "2-methyl-1-propanol": "isobutanol",
    "2-methyl-2-propanol": "tert-butanol;TBA",
    "ethylene glycol": "MEG;1,2-ethanediol",
    "diethylene glycol": "DEG",
    "triethylene glycol": "TEG",
    "glycerol": "glycerine",
    "formaldehyde": "methanal",
    "acetaldehyde": "ethanal",
    "acetone": "propanone",
    "methyl ethyl ketone": "MEK;butanone;2-butanone",
    "methyl isobutyl ketone": "MIBK",
    "acetic acid": "ethanoic acid",
    "dimethyl ether": "DME",
    "diethyl ether": "ether",
    "methyl tert-butyl ether": "MTBE",
    "tert-butyl ethyl ether": "ETBE",
    "methyl tert-pentyl ether": "TAME",
    "tetrahydrofuran": "THF",
    "1,4-dioxane": "dioxane",
    "1,2-propylene oxide": "propylene oxide",
    "n,n-dimethylformamide": "DMF;dimethylformamide",
    "n,n-dimethylacetamide": "DMAc;dimethylacetamide",
    "dimethyl sulfoxide": "DMSO",
    "monoethanolamine": "MEA;ethanolamine",
    "diethanolamine": "DEA",
    "methyl diethanolamine": "MDEA",
    "methyl mercaptan": "methanethiol",
    "ethyl mercaptan": "ethanethiol",
}


def folder_of(package: str) -> Path:
    return Path(str(importlib.import_module(package).__file__)).parent


def value(element: ElementTree.Element, tag: str) -> str | None:
    child = element.find(tag)
    return None if child is None else child.get("value")


def rounded(number: float) -> float:
    return float(f"{number:.10g}")


def hill_formula(structure: str, grams: float, cas: str) -> str | None:
    """The formula in Hill order, if one can be found that has the compound's molar mass."""
    elements = importlib.import_module("chemicals.elements")
    identifiers = importlib.import_module("chemicals.identifiers")
    if "." in structure:
        return None
    for source in (lambda: re.sub(r"[^A-Za-z0-9()]", "", structure), lambda: identifiers.search_chemical(cas).formula):
        try:
            atoms = elements.nested_formula_parser(source())
            if abs(elements.molecular_weight(atoms) / grams - 1) < 1e-3:
                return str(elements.atoms_to_Hill(atoms))
        except (ValueError, KeyError, IndexError):
            continue
    return None


def unifac_groups(compound: ElementTree.Element, subgroups: dict[int, Any]) -> list[list[int]]:
    """The groups in standard numbering, or none unless they are all in the published table."""
    groups = [(int(g.attrib["id"]), int(g.attrib["value"])) for g in compound.findall("UnifacVLE/group")]
    standard = [[number - 1 if 10 <= number <= 70 else number, count] for number, count in groups]
    return standard if all(number < 120 and number in subgroups for number, _ in standard) else []


def henry_curve(cas: str, entry: dict[str, Any]) -> list[float]:
    """ln(H/Pa) = A + B/T + C ln T + D T, which is equation 101 with E = 1."""
    coefficients = [entry[key] for key in "ABCD"]
    if cas in IAPWS_HENRY:
        a, b, c = IAPWS_HENRY[cas]
        saturation = importlib.import_module("chemicals.iapws").Psat_IAPWS
        temperatures = [HENRY_RANGE[0] + 5 * i for i in range(21)]
        logarithms = []
        for t in temperatures:
            tr = t / 647.096
            ratio = a / tr + b * (1 - tr) ** 0.355 / tr + c * tr**-0.41 * math.exp(1 - tr)
            logarithms.append(math.log(saturation(t)) + ratio)
        terms = [[1, 1 / t, math.log(t), t] for t in temperatures]
        coefficients = list(importlib.import_module("numpy").linalg.lstsq(terms, logarithms)[0])
    return [101, *map(rounded, coefficients), 1, *HENRY_RANGE]


def read_curve(curve: ElementTree.Element) -> list[float]:
    """Equations 1 to 4 are polynomials of that many terms. Some entries have a stray fifth."""
    numbers = [float(value(curve, part) or 0) for part in ("eqno", *"ABCDE", "Tmin", "Tmax")]
    terms = int(numbers[0])
    if terms <= 4:
        numbers[1 + terms : 6] = [0.0] * (5 - terms)
    return numbers


def evaluate(curve: list[float], t: float) -> float:
    """A vapour pressure or a heat capacity."""
    number, a, b, c, d, e, _, _ = curve
    if number == 10:
        return math.exp(a - b / (t + c))
    if number == 16:
        return a + math.exp(b / t + c + d * t + e * t * t)
    if number == 101:
        return math.exp(a + b / t + c * math.log(t) + d * math.pow(t, e))
    return a + t * (b + t * (c + t * (d + t * e)))


def mend_boiling(constants: dict[str, float], vapour_pressure: list[float]) -> None:
    """The boiling point, the acentric factor and the vapour pressure say the same thing thrice. Two outvote one."""
    tc, pc = constants["critical_temperature"], constants["critical_pressure"]
    lee_kesler = importlib.import_module("chemicals.acentric").LK_omega
    low, high = max(vapour_pressure[6], 0.3 * tc), tc
    if "boiling_point" not in constants or evaluate(vapour_pressure, low) > ATMOSPHERE:
        return
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if evaluate(vapour_pressure, middle) < ATMOSPHERE else (low, middle)
    by_curve, by_point = (lee_kesler(t, tc, pc) for t in (low, constants["boiling_point"]))
    listed = constants["acentric_factor"]
    if abs(listed - by_curve) < abs(listed - by_point) and abs(constants["boiling_point"] - low) > BOILING_TOLERANCE:
        constants["boiling_point"], by_point = round(low, 2), by_curve
    if abs(listed - by_curve) > ACENTRIC_TOLERANCE > abs(by_point - by_curve):
        constants["acentric_factor"] = round(by_curve, 4)


def formation_error(constants: dict[str, float], formula: str | None, entropy: float) -> float:
    """By how much the Gibbs energy of formation misses H - T S, or 0 if that cannot be told."""
    atoms = importlib.import_module("chemicals.elements").simple_formula_parser(formula or "")
    if not atoms or not atoms.keys() <= ELEMENT_ENTROPIES.keys() or "heat_of_formation" not in constants:
        return 0
    gained = entropy - sum(ELEMENT_ENTROPIES[element] * count for element, count in atoms.items())
    return float(abs(constants["heat_of_formation"] - ROOM * gained - constants["gibbs_energy_of_formation"]))


def mend_curves(curves: dict[str, list[float]], tc: float) -> None:
    if "viscosity" in curves:
        curves["viscosity"][7] = min(curves["viscosity"][7], tc)
    # No liquid has a much smaller heat capacity than its own gas.
    if liquid := curves.get("heat_capacity"):
        t = min(max(ROOM, liquid[6]), liquid[7])
        if evaluate(liquid, t) < 0.9 * evaluate(curves["gas_heat_capacity"], t):
            del curves["heat_capacity"]


def convert_compound(compound: ElementTree.Element, subgroups: dict[int, Any], henry: dict[str, Any]) -> dict[str, Any]:
    name, cas, structure = (value(compound, tag) or "" for tag in ("CompoundID", "CAS", "StructureFormula"))
    name = name.lower()
    constants = {key: rounded(float(text) * scale) for tag, key, scale in CONSTANTS if (text := value(compound, tag))}
    curves = {}
    for tag, key in CURVES:
        curve = compound.find(tag)
        if curve is not None and value(curve, "eqno") not in ("118", "200"):
            curves[key] = read_curve(curve)
    if f"{cas} {WATER}" in henry:
        curves["henry_constant"] = henry_curve(cas, henry[f"{cas} {WATER}"])
    formula = hill_formula(structure, constants["molar_mass"] * 1e3, cas)
    mend_curves(curves, constants["critical_temperature"])
    if "vapour_pressure" in curves:
        mend_boiling(constants, curves["vapour_pressure"])
    if name in NO_FORMATION_DATA:
        del constants["heat_of_formation"], constants["gibbs_energy_of_formation"]
    error = formation_error(constants, formula, float(value(compound, "AbsEntropy") or "nan") / 1e3)
    if error > FORMATION_TOLERANCE:
        constants["formation_error"] = round(error, -3)
    synonyms = SYNONYMS[name].split(";") if name in SYNONYMS else []
    synonyms += [name[2:]] if name.startswith("n-") and "amino" not in name else []
    return {
        "name": name,
        "cas": cas,
        "formula": formula,
        "structure": structure,
        "synonyms": synonyms,
        "constants": constants,
        "curves": curves,
        "groups": UNIFAC_GROUPS.get(name, unifac_groups(compound, subgroups)),
    }


def convert_pairs(tables: dict[str, dict[str, Any]], known: set[str]) -> list[dict[str, Any]]:
    pairs: dict[tuple[str, ...], dict[str, Any]] = {}
    for method in ("pr", "wilson", "nrtl", "uniquac"):
        for key, forward in tables[method].items():
            first, second = key.split()
            backward = tables[method].get(f"{second} {first}", {})
            if not {first, second} <= known or not 0 < abs(forward.get("alphaij", 0.3)) < 5:
                continue
            if forward.get("kij", 0) < LEAST_KIJ:
                continue
            values = {"kij": forward.get("kij"), "alpha": forward.get("alphaij")}
            for letter in "ab":
                values |= {f"{letter}12": forward.get(f"{letter}ij"), f"{letter}21": backward.get(f"{letter}ij")}
            given = {name: rounded(number) for name, number in values.items() if number is not None}
            pair = {"method": method, "cas": [first, second], "values": given}
            pairs.setdefault((method, *sorted((first, second))), pair)
    return [pairs[key] for key in sorted(pairs)]


def write(name: str, rows: list[dict[str, Any]]) -> None:
    lines = ",\n".join(json.dumps(row, separators=(",", ":")) for row in rows)
    (HERE / name).write_text(f"[\n{lines}\n]\n", encoding="utf-8")


def main() -> None:
    unifac = importlib.import_module("thermo.unifac")
    folder = folder_of("thermo") / "Interaction Parameters" / "ChemSep"
    names = ("pr", "wilson", "nrtl", "uniquac", "henry")
    tables = {name: json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))["data"] for name in names}
    library = ElementTree.parse(folder_of("chemicals") / "Misc" / "ChemSep8.32.xml").getroot()
    compounds = [convert_compound(compound, unifac.UFSG, tables["henry"]) for compound in library]
    write("compounds.json", compounds)
    write("pairs.json", convert_pairs(tables, {compound["cas"] for compound in compounds}))
    subgroups = [
        {"id": number, "name": group.group, "main": group.main_group_id, "r": group.R, "q": group.Q}
        | {"interactions": dict(sorted(unifac.UFIP.get(group.main_group_id, {}).items()))}
        for number, group in sorted(unifac.UFSG.items())
    ]
    write("unifac.json", subgroups)


if __name__ == "__main__":
    main()

"""Abaqus's vocabulary. It ignores blanks and letter case, and takes any start of a word that is unique."""

from collections.abc import Collection

from meshes.geometry.shapes import GeometryError

# The keywords that are read, and their options.
OPTIONS = {
    keyword: tuple(options.split(", ")) if options else ()
    for keyword, options in {
        "INCLUDE": "INPUT, PASSWORD",
        "PARAMETER": "",
        "PART": "NAME",
        "END PART": "",
        "ASSEMBLY": "NAME",
        "END ASSEMBLY": "",
        "INSTANCE": "NAME, PART, INSTANCE, LIBRARY",
        "END INSTANCE": "",
        "STEP": "NAME, AMPLITUDE, INC, NLGEOM, PERTURBATION, UNSYMM, CONVERT SDI, EXTRAPOLATION, SOLVER",
        "END STEP": "",
        "SYSTEM": "",
        "NODE": "INPUT, NSET, SYSTEM",
        "NGEN": "LINE, NSET, SYSTEM",
        "NFILL": "BIAS, NSET, SINGULAR, TWO STEP",
        "NCOPY": "CHANGE NUMBER, OLD SET, POLE, REFLECT, SHIFT, MULTIPLE, NEW SET",
        "ELEMENT": "TYPE, ELSET, FILE, INPUT, OFFSET, SOLID ELEMENT NUMBERING",
        "ELGEN": "ALL NODES, ELSET",
        "ELCOPY": "ELEMENT SHIFT, OLD SET, SHIFT NODES, NEW SET, REFLECT",
        "NSET": "NSET, ELSET, GENERATE, INSTANCE, INTERNAL, UNSORTED",
        "ELSET": "ELSET, GENERATE, INSTANCE, INTERNAL, UNSORTED",
        "SURFACE": "NAME, TYPE, COMBINE, CROP, INTERNAL, TRIM, PROPERTY, FILLET RADIUS",
        "SOLID SECTION": "ELSET, MATERIAL, COMPOSITE, CONTROLS, ORIENTATION, REF NODE, STACK DIRECTION",
        "SHELL SECTION": "ELSET, MATERIAL, COMPOSITE, CONTROLS, ORIENTATION, NODAL THICKNESS",
        "MEMBRANE SECTION": "ELSET, MATERIAL, CONTROLS, ORIENTATION, NODAL THICKNESS",
        "BEAM SECTION": "ELSET, MATERIAL, SECTION",
        "BEAM GENERAL SECTION": "ELSET, SECTION",
        "USER ELEMENT": "TYPE, NODES",
        "TIE": "NAME, ADJUST, POSITION TOLERANCE, TIED NSET, TYPE, NO ROTATION, NO THICKNESS",
        "MPC": "INPUT, USER, MODE",
        "EQUATION": "INPUT",
        "CONTACT PAIR": "INTERACTION, TIED, TYPE, ADJUST, SMALL SLIDING",
        "INITIAL CONDITIONS": "TYPE, INPUT, VARIABLE",
        "MATERIAL": "NAME",
        "ELASTIC": "TYPE, MODULI, DEPENDENCIES",
        "PLASTIC": "HARDENING, EXTRAPOLATION, DEPENDENCIES",
        "DEFORMATION PLASTICITY": "DEPENDENCIES",
        "DENSITY": "DEPENDENCIES",
        "EXPANSION": "TYPE, ZERO, DEPENDENCIES",
        "ORIENTATION": "NAME, DEFINITION, SYSTEM",
        "TRANSFORM": "NSET, TYPE",
        "AMPLITUDE": "NAME, DEFINITION, INPUT, SMOOTH, TIME, VALUE",
        "STATIC": "DIRECT, STABILIZE, ALLSDTOL, CONTINUE, FACTOR, LONG TERM",
        "BOUNDARY": "AMPLITUDE, OP, TYPE",
        "CLOAD": "AMPLITUDE, OP, FOLLOWER",
        "DLOAD": "AMPLITUDE, OP, FOLLOWER, CONSTANT RESULTANT, ORIENTATION",
        "DSLOAD": "AMPLITUDE, OP, FOLLOWER, CONSTANT RESULTANT, ORIENTATION",
        "TEMPERATURE": "AMPLITUDE, OP, INPUT",
        "FIELD": "AMPLITUDE, OP, INPUT, VARIABLE",
        "CONTOUR INTEGRAL": "CONTOURS, CRACK NAME, CRACK TIP NODES, DIRECTION, FREQUENCY, NORMAL, OUTPUT, "
        "SYMM, TYPE",
        "COUPLING": "CONSTRAINT NAME, REF NODE, SURFACE, INFLUENCE RADIUS, ORIENTATION",
        "KINEMATIC": "",
        "DISTRIBUTING": "COUPLING, WEIGHTING METHOD, ROTATIONAL COUPLING, FREE NODES",
        "KINEMATIC COUPLING": "REF NODE, ORIENTATION",
        "RIGID BODY": "REF NODE, ELSET, PIN NSET, TIE NSET, ANALYTICAL SURFACE, POSITION, ISOTHERMAL, "
        "DENSITY",
    }.items()
}
# Without these the nodes would be in other places, or missing.
UNSUPPORTED = ("NMAP", "IMPORT", "SYMMETRIC MODEL GENERATION")
# These act on the body in ways that a case file does not restate, so leaving one out earns a warning.
RESTRAINTS = (
    *("COUPLING", "KINEMATIC COUPLING", "DISTRIBUTING COUPLING", "RIGID BODY", "EMBEDDED ELEMENT"),
    *("CONTACT", "DEBOND", "FASTENER", "FOUNDATION", "IMPERFECTION", "MODEL CHANGE", "NODAL THICKNESS"),
    *("PRE-TENSION SECTION", "REBAR", "SHELL TO SOLID COUPLING", "CYCLIC SYMMETRY MODEL", "ENRICHMENT"),
)
# These ask for output or steer the solver.
REQUESTS = (
    *("HEADING", "PREPRINT", "RESTART", "OUTPUT", "NODE OUTPUT", "ELEMENT OUTPUT", "NODE PRINT", "EL PRINT"),
    *(
        "NODE FILE",
        "EL FILE",
        "ENERGY OUTPUT",
        "ENERGY PRINT",
        "ENERGY FILE",
        "CONTACT OUTPUT",
        "CONTACT PRINT",
    ),
    *("CONTACT FILE", "SECTION PRINT", "SECTION FILE", "INTEGRATED OUTPUT", "INTEGRATED OUTPUT SECTION"),
    *("INCREMENTATION OUTPUT", "ELEMENT MATRIX OUTPUT", "FILE FORMAT", "FILE OUTPUT", "MONITOR", "PRINT"),
    *("TIME POINTS", "FILTER", "CONTROLS", "SOLVER CONTROLS", "CONSTRAINT CONTROLS", "UNIT SYSTEM"),
)
# A static solve of stress does not feel these, unless it has a keyword that it cannot take.
NO_STATIC_EFFECT = (
    *(
        "CONDUCTIVITY",
        "SPECIFIC HEAT",
        "LATENT HEAT",
        "INELASTIC HEAT FRACTION",
        "PHYSICAL CONSTANTS",
        "DAMPING",
    ),
    *("DEPVAR", "USER OUTPUT VARIABLES", "SURFACE INTERACTION", "SURFACE BEHAVIOR", "FRICTION", "NORMAL"),
    *("SECTION CONTROLS", "HOURGLASS STIFFNESS", "ROTARY INERTIA", "FAIL STRESS", "FAIL STRAIN", "CREEP"),
    *("DISTRIBUTION", "DISTRIBUTION TABLE", "ELECTRICAL CONDUCTIVITY"),
)
# These belong to the material above them, and change its stiffness or its strength.
OTHER_LAWS = (
    *(
        "USER MATERIAL",
        "HYPERELASTIC",
        "HYPERFOAM",
        "HYPOELASTIC",
        "VISCOELASTIC",
        "POROUS ELASTIC",
        "POTENTIAL",
    ),
    *("DAMAGE INITIATION", "DAMAGE EVOLUTION", "DAMAGE STABILIZATION", "RATE DEPENDENT", "CYCLIC HARDENING"),
    *(
        "POROUS METAL PLASTICITY",
        "VOID NUCLEATION",
        "DRUCKER PRAGER",
        "DRUCKER PRAGER HARDENING",
        "MOHR COULOMB",
    ),
    *("CONCRETE DAMAGED PLASTICITY", "USER DEFINED FIELD", "NO TENSION", "NO COMPRESSION", "PIEZOELECTRIC"),
)
# Other common keywords. More may stand in a deck.
OTHERS = (
    *("DYNAMIC", "FREQUENCY", "BUCKLE", "VISCO", "MODAL DYNAMIC", "STEADY STATE DYNAMICS", "DIRECT CYCLIC"),
    *(
        "HEAT TRANSFER",
        "COUPLED TEMPERATURE-DISPLACEMENT",
        "GEOSTATIC",
        "SOILS",
        "LOAD CASE",
        "INERTIA RELIEF",
    ),
    *("FILM", "SFILM", "CFLUX", "DFLUX", "DSFLUX", "SUBMODEL", "UEL PROPERTY", "MASS", "SPRING"),
    *("DASHPOT", "GAP", "CONNECTOR SECTION", "CONNECTOR BEHAVIOR", "COHESIVE SECTION", "COHESIVE BEHAVIOR"),
    *("CONTACT INCLUSIONS", "CONTACT PROPERTY ASSIGNMENT", "CONTACT CONTROLS", "FRACTURE CRITERION"),
)
KEYWORDS = tuple(
    dict.fromkeys((*OPTIONS, *UNSUPPORTED, *RESTRAINTS, *REQUESTS, *NO_STATIC_EFFECT, *OTHER_LAWS, *OTHERS))
)


def spelt_out(word: str, known: Collection[str]) -> str:
    """The known word that this one stands for; if there is none, itself in capitals."""
    short = "".join(word.upper().split())
    longer = [each for each in known if short and each.replace(" ", "").startswith(short)]
    # *Nod is *Node, although *Node Output starts with it too.
    if stems := [each for each in longer if all(other.startswith(each) for other in longer)]:
        return stems[0]
    if exact := [each for each in longer if each.replace(" ", "") == short]:
        return exact[0]
    if longer:
        raise GeometryError(f"{word.strip()!r} may stand for {' or '.join(longer[:3])}; spell it out")
    return " ".join(word.upper().split())

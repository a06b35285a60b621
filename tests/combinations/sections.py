"""A variant of a problem as the sections of a parameter file."""

import numpy as np
from frame import Frame, number
from problem import SIDES, Side
from variants import CONSTANTS, DEFAULTS

Entries = dict[str, str]
Sections = dict[str, Entries]

COEFFICIENTS = {
    "Mooney-Rivlin": "0.4*G; 0.1*G",
    "Yeoh": "0.5*G; 0.05*G; 0.01*G",
    "Ogden": "0.7*G; 3; 0.3*G; -2",
    "Holzapfel": "0.5*G; 2*G; 1.5; 0.1",
}


def load(f: Frame, constant: str) -> str:
    """The size of a load that is scaled by the constant a or b. A field T hides the name t."""
    growth = "" if not f.v.path else "*load_factor^2" if f.p.field else "*t^2"
    return f"{constant}*{number(f.p.load * f.v.factor)}{growth}"


def law(f: Frame) -> Entries:
    p, v = f.p, f.v
    modulus = f"{number(v.stress)}*m" + ("*(1+T)" if p.field else "")
    if p.fluid:
        return {"Viscosity": modulus + ("*(0.01+strain_rate^2)^(-0.2)" if p.nonlinear else "*(1+0*strain_rate)" * v.flat_viscosity)}

    model = p.model if p.nonlinear or v.tiny_strain else "linear"
    entries = {"Poisson ratio": str(p.poisson), "Model": model}
    if model in COEFFICIENTS:
        entries["Coefficients"] = COEFFICIENTS[model].replace("G", modulus)
    else:
        entries["Shear modulus"] = modulus
    if model == "Holzapfel":  # a mirrored pair, as a 2D body cannot twist
        fibres = [np.array([0.6, 0.5, z]) for z in (0.4, -0.4)]
        entries["Fibres"] = "; ".join(", ".join(map(number, [*(f.rotation @ x[: f.d]), *x[f.d:]])) for x in fibres)
    return entries


def materials(f: Frame) -> Sections:
    p, v = f.p, f.v
    sections = {"Material": law(f)}
    if p.body_force is not None:  # A uniform one would move nothing in a closed body. The mean of this shape is one.
        shape = f"(0.5+{f.coordinate(1)})" if p.theme in ("closed", "piston") else "1"
        sections["Material"]["Body force"] = f.vector(p.body_force, v.stress / v.length, f"{load(f, 'b')}*{shape}")
    if p.free_strain:
        sections["Material"]["Free strain"] = f"0.3*{load(f, 'a')}*{'T' if p.field else f.coordinate(0)}"
    if p.insert:
        modulus = number(v.stress * p.contrast)
        insert = {"Viscosity": modulus} if p.fluid else {"Shear modulus": modulus, "Poisson ratio": "0.3"}
        if p.insert == "where":
            insert["Where"] = f"{f.coordinate(0)}-{p.inner_radius}+0.3719*{f.coordinate(1)} < w"
        sections["Material " + ("insert" if p.insert == "group" else "corner")] = insert
    return sections


def side_entries(f: Frame, side: Side) -> Entries:
    p, v, kind = f.p, f.v, side.kind
    a, b = load(f, "a"), load(f, "b")
    shape = "1" if p.periodic or p.theme == "floating" else "T" if p.field else f"(0.5+0.2*{f.coordinate(0)})"
    vector = side.vector
    if p.axisymmetric:  # A radial total has no like in a sector, and the axis cannot move.
        vector = vector * [kind == "traction" or (kind == "given" and p.inner_radius > 0), 1]

    entries = {}
    if kind in ("clamp", "given"):
        entries["Displacement"] = f.vector(vector * (kind == "given"), 0.3 * v.length, f"{b}*{shape}")
    if kind == "given" and f.is_sector:  # It is radial, not along x.
        radial, axial, _ = entries["Displacement"].split("; ")
        entries["Displacement"] = f"{radial}; {axial}; {radial}*z/x"
    if kind in ("roller", "rigid pressed"):
        entries["Displacement"] = f.component(side.axis, 0.3 * v.length * (kind == "rigid pressed"), a)
    if "slip" in kind:
        entries["Slip"] = "true"
    if "spring" in kind:
        entries["Spring"] = f"{number(3 * v.stress / v.length)}*k*{shape}"
    if "rigid" in kind:
        entries["Rigid"] = "true"
    if kind in ("traction", "rigid spring"):
        entries["Traction"] = f.vector(vector, v.stress, f"{a}*{shape}")
    if "pressure" in kind:
        entries["Pressure"] = f"{number(v.stress)}*{b}*{shape}"
    if "force" in kind:
        entries["Force"] = f.vector(vector, f.force, a)
    if kind == "rigid force" and not p.axisymmetric:
        moment, scale = side.moment * [p.d == 3, p.d == 3, 1], f.force * v.length
        entries["Moment"] = f.vector(moment, scale, b) if f.d == 3 else f"{number(moment[2] * scale)}*{b}"
    if kind == "flow rate":
        entries["Flow rate"] = f"{number(f.area * v.length)}*{a}"
    if kind == "periodic":
        entries["Periodic with"] = SIDES[side.axis][1]
    if p.by_place:
        entries["Where"] = f"abs({f.unit_coordinate(side.axis)}-{side.end}) < 1e-7"
    return entries


def boundaries(f: Frame) -> Sections:
    p, v = f.p, f.v
    sections = {f"Boundary {side.name}": entries for side in p.sides if (entries := side_entries(f, side))}
    if v.extruded:
        sections["Boundary back, front"] = {"Slip": "true"}
    if p.mean_pressure:
        sections["Boundary level"] = {"Where": f"{f.unit_coordinate(1)} > 1-1e-7", "Mean pressure": f"{number(v.stress)}*{load(f, 'a')}"}
    if p.patch:
        where = f"{f.unit_coordinate(0)} < 0.51 && {f.unit_coordinate(1)} > 1-1e-7"
        sections["Boundary patch"] = {"Where": where, "Pressure": f"{number(v.stress)}*{load(f, 'a')}"}
    if p.point:
        pin = sections["Point pin"] = {"Position": f.point(p.place([0.5, 1, 0.5][: p.d]))}
        if p.point == "force":
            pin["Force"] = f.vector(p.point_vector, 0.1 * f.force, load(f, "b"))
        else:
            pin["Displacement"] = f.vector(p.point_vector, 0.05 * v.length, load(f, "a"))
    return sections


def all_sections(f: Frame, mesh_file: str, table_file: str) -> Sections:
    p, v = f.p, f.v
    sections = {
        "": {
            "Dimension": str(f.d),
            "Geometry": p.geometry if f.d == 2 else "plane strain",
            "Constants": ", ".join(f"{name} = {value}" for name, value in (CONSTANTS | v.constants).items()),
        },
        "Mesh": {
            "File": mesh_file,
            "Refinements": str(p.refinements if v.refined_by == "Refinements" else 0),
            "Subdivisions": str(2**p.refinements if v.refined_by == "Subdivisions" else 1),
        },
        "Discretization": {"Element": p.element} | ({"Degree": str(p.degree)} if p.element == "spectral" else {}),
        "Output": {"Format": "none", "Smoothing": str(p.smoothing).lower(), "Points": "; ".join(f.point(p.place(x)) for x in p.probes)},
    }
    if p.field:
        sections["Field T"] = {"File": table_file} if p.field == "table" else {"Column": "T"}
    for path, value in (DEFAULTS | v.entries).items():
        section, name = path.rsplit("/", 1)
        sections.setdefault(section, {})[name] = value
    return sections | materials(f) | boundaries(f)

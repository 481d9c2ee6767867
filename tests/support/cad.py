"""STEP and IGES files of shapes whose measures are known, written from ISO 10303-42 and IGES 5.3."""
from typing import Iterable, Sequence

Point = Sequence[float]

UNITS = {"millimeter": "SI_UNIT(.MILLI.,.METRE.)", "centimeter": "SI_UNIT(.CENTI.,.METRE.)",
         "meter": "SI_UNIT($,.METRE.)"}


def listed(items: Iterable) -> str:
    return "(" + ",".join(item if isinstance(item, str) else f"{item:.15E}" for item in items) + ")"


class Step:
    """Methods add entities, and return a reference. A product is its definition and its shape."""

    def __init__(self, unit: str = "millimeter"):
        self.entities: list[str] = []
        self.styles: list[str] = []
        length = self.add(f"(LENGTH_UNIT()NAMED_UNIT(*){UNITS.get(unit, UNITS['millimeter'])})")
        if unit == "inch":
            factor = self.add(f"LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),{length})")
            exponents = self.add("DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)")
            length = self.add(f"(CONVERSION_BASED_UNIT('Zoll',{factor})LENGTH_UNIT()NAMED_UNIT({exponents}))")
        angle = self.add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))")
        self.context = self.add(f"(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle}))"
                                "REPRESENTATION_CONTEXT('',''))"
                                if unit else "GEOMETRIC_REPRESENTATION_CONTEXT('','',3)")
        self.application = self.add("APPLICATION_CONTEXT('design')")
        self.origin = self.frame((0, 0, 0))

    def add(self, entity: str) -> str:
        self.entities.append(entity)
        return f"#{len(self.entities)}"

    def point(self, at: Point) -> str:
        return self.add(f"CARTESIAN_POINT('',{listed(at)})")

    def direction(self, along: Point) -> str:
        return self.add(f"DIRECTION('',{listed(along)})")

    def frame(self, at: Point, z: Point = (0, 0, 1), x: Point = (1, 0, 0)) -> str:
        return self.add(f"AXIS2_PLACEMENT_3D('',{self.point(at)},{self.direction(z)},{self.direction(x)})")

    def vertex(self, at: Point) -> str:
        return self.add(f"VERTEX_POINT('',{self.point(at)})")

    def line(self, start: Point, end: Point) -> str:
        along = self.add(f"VECTOR('',{self.direction([b - a for a, b in zip(start, end)])},1.)")
        return self.add(f"LINE('',{self.point(start)},{along})")

    def circle(self, radius: float, z: float = 0) -> str:
        return self.add(f"CIRCLE('',{self.frame((0, 0, z))},{radius:E})")

    def face(self, surface: str, forward: list[str], backward: list[str]) -> str:
        edges = [self.add(f"ORIENTED_EDGE('',*,*,{edge},{sense})")
                 for group, sense in ((forward, ".T."), (backward, ".F.")) for edge in group]
        loop = self.add(f"EDGE_LOOP('',{listed(edges)})")
        bound = self.add(f"FACE_OUTER_BOUND('',{loop},.T.)")
        return self.add(f"ADVANCED_FACE('',({bound}),{surface},.T.)")

    def solid(self, faces: list[str], name: str = "") -> str:
        shell = self.add(f"CLOSED_SHELL('',{listed(faces)})")
        return self.add(f"MANIFOLD_SOLID_BREP('{name}',{shell})")

    def extrude(self, outline: list[Point], height: float, curve, wall) -> list[str]:
        """The faces over an anticlockwise outline: bottom, top, and then the walls."""
        sides = list(zip(range(len(outline)), [*range(1, len(outline)), 0]))
        corners = [[(*corner, z) for corner in outline] for z in (0, height)]
        low, high = vertices = [[self.vertex(corner) for corner in level] for level in corners]
        bottom, top = ([self.add(f"EDGE_CURVE('',{ends[i]},{ends[j]},{curve(level[i], level[j])},.T.)")
                        for i, j in sides] for level, ends in zip(corners, vertices))
        posts = [self.add(f"EDGE_CURVE('',{low[i]},{high[i]},{self.line(corners[0][i], corners[1][i])},.T.)")
                 for i, _ in sides]
        return [self.face(self.add(f"PLANE('',{self.frame((0, 0, 0), (0, 0, -1))})"), [], bottom[::-1]),
                self.face(self.add(f"PLANE('',{self.frame((0, 0, height))})"), top, []),
                *(self.face(wall(corners[0][i], corners[0][j]), [bottom[i], posts[j]], [top[i], posts[i]])
                  for i, j in sides)]

    def prism(self, outline: list[Point], height: float) -> list[str]:
        return self.extrude(outline, height, self.line, lambda a, b: self.add(
            f"PLANE('',{self.frame(a, (b[1] - a[1], a[0] - b[0], 0), (0, 0, 1))})"))

    def box(self, size: Point, x: float = 0) -> list[str]:
        return self.prism([(x, 0), (x + size[0], 0), (x + size[0], size[1]), (x, size[1])], size[2])

    def cylinder(self, radius: float, height: float) -> list[str]:
        """Its wall is in two halves, which meet where y is 0."""
        return self.extrude([(radius, 0), (-radius, 0)], height, lambda a, _: self.circle(radius, a[2]),
                            lambda *_: self.add(f"CYLINDRICAL_SURFACE('',{self.origin},{radius:E})"))

    def sphere(self, radius: float) -> list[str]:
        loop = self.add(f"VERTEX_LOOP('',{self.vertex((0, 0, -radius))})")
        bound = self.add(f"FACE_BOUND('',{loop},.T.)")
        surface = self.add(f"SPHERICAL_SURFACE('',{self.origin},{radius:E})")
        return [self.add(f"ADVANCED_FACE('',({bound}),{surface},.T.)")]

    def curves(self, *curves: str) -> str:
        return self.add(f"GEOMETRIC_CURVE_SET('',{listed(curves)})")

    def paint(self, item: str, color: Point) -> str:
        style = self.add(f"COLOUR_RGB('',{listed(color)[1:-1]})")
        for wrapper in ("FILL_AREA_STYLE_COLOUR('',{})", "FILL_AREA_STYLE('',({}))", "SURFACE_STYLE_FILL_AREA({})",
                        "SURFACE_SIDE_STYLE('',({}))", "SURFACE_STYLE_USAGE(.BOTH.,{})",
                        "PRESENTATION_STYLE_ASSIGNMENT(({}))"):
            style = self.add(wrapper.format(style))
        self.styles.append(self.add(f"STYLED_ITEM('',({style}),{item})"))
        return item

    def product(self, name: str, *items: str) -> tuple[str, str]:
        context = self.add(f"PRODUCT_CONTEXT('',{self.application},'mechanical')")
        product = self.add(f"PRODUCT('{name}','{name}','',({context}))")
        formation = self.add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
        stage = self.add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{self.application},'design')")
        definition = self.add(f"PRODUCT_DEFINITION('design','',{formation},{stage})")
        shape = self.add(f"SHAPE_REPRESENTATION('',{listed([self.origin, *items])},{self.context})")
        aspect = self.add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})")
        self.add(f"SHAPE_DEFINITION_REPRESENTATION({aspect},{shape})")
        return definition, shape

    def elsewhere(self, name: str, file: str) -> tuple[str, str]:
        """A product whose shape is in another file."""
        product, kind = self.product(name), self.add("DOCUMENT_TYPE('')")
        document = self.add(f"DOCUMENT_FILE('{file}','',$,{kind},'',$)")
        self.add(f"APPLIED_DOCUMENT_REFERENCE({document},'',({product[0]}))")
        return product

    def assembly(self, name: str, *members: tuple[tuple[str, str], str]) -> tuple[str, str]:
        """Each member is a product and its frame."""
        definition, shape = self.product(name, *(frame for _, frame in members))
        for (child, child_shape), frame in members:
            usage = self.add(f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('','NAUO{len(self.entities)}','',{definition},{child},$)")
            move = self.add(f"ITEM_DEFINED_TRANSFORMATION('','',{self.origin},{frame})")
            relation = self.add(f"(REPRESENTATION_RELATIONSHIP('','',{child_shape},{shape})REPRESENTATION_RELATIONSHIP"
                                f"_WITH_TRANSFORMATION({move})SHAPE_REPRESENTATION_RELATIONSHIP())")
            aspect = self.add(f"PRODUCT_DEFINITION_SHAPE('','',{usage})")
            self.add(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relation},{aspect})")
        return definition, shape

    def text(self) -> str:
        looks = f"MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',{listed(self.styles)},{self.context})"
        entities = self.entities + [looks] * bool(self.styles)
        return "\n".join([
            "ISO-10303-21;", "HEADER;", "FILE_DESCRIPTION((''),'2;1');", "FILE_NAME('','',(''),(''),'','','');",
            "FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));", "ENDSEC;", "DATA;",
            *(f"#{number}={entity};" for number, entity in enumerate(entities, 1)), "ENDSEC;", "END-ISO-10303-21;", ""])


def step_of(shape: str, *measures, unit: str = "millimeter") -> str:
    """Of one solid, such as step_of("cylinder", 1, 2)."""
    step = Step(unit)
    step.product(shape, step.solid(getattr(step, shape)(*measures)))
    return step.text()


def iges(entities: list[tuple[list[float], int]], unit: str = "2,2HMM") -> str:
    """Each entity is its parameters, from its type on, and its colour's number: 2 is red, 3 green and 4 blue."""
    sections: dict[str, list[str]] = {"S": [""], "D": [], "P": [], "G": [
        ",,1Ha,1Ha,1Ha,1Ha,32,38,6,308,15,1Ha,1.,", f"{unit},1,1.,15H20000101.000000,1.E-6,100.,,,11,0;"]}
    for parameters, color in entities:
        words = [f"{value}," for value in parameters[:-1]] + [f"{parameters[-1]};"]
        number, first = len(sections["D"]) + 1, len(sections["P"]) + 1
        sections["P"] += [f"{word:<64}{number:8}" for word in words]
        sections["D"] += ["".join(f"{field:8}" for field in (parameters[0], first, 0, 0, 0, 0, 0, 0)) + "00000000",
                          "".join(f"{field:8}" for field in (parameters[0], 0, color, len(words), 0))]
    sections["T"] = ["".join(f"{letter}{len(sections[letter]):7}" for letter in "SGDP")]
    return "".join(f"{line:<72}{letter}{number:7}\n" for letter in "SGDPT"
                   for number, line in enumerate(sections[letter], 1))


def iges_square(x: float = 0) -> list[float]:
    """A bilinear B-spline surface, one unit wide."""
    knots = [0., 0., 1., 1.]
    return [128, 1, 1, 1, 1, 0, 0, 1, 0, 0, *knots, *knots, 1., 1., 1., 1.,
            *(float(value) for y in (0, 1) for dx in (0, 1) for value in (x + dx, y, 0)), 0., 1., 0., 1.]

"""The seeds of the formats that hold drawings and scenes."""
import struct
from pathlib import Path
from typing import Callable, Dict, Union

from support import makers as m

Seeds = Dict[str, Union[str, bytes]]
Bundler = Callable[[m.Files], bytes]


def dxf(entities: str, before: str = "") -> str:
    return "\n".join(f"{before} 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF".split())


def binary_dxf(text: str) -> bytes:
    words, out = text.split(), b"AutoCAD Binary DXF\r\n\x1a\0"
    for code, value in zip(map(int, words[::2]), words[1::2]):
        kind = "" if code < 10 else "d" if code < 60 else "h" if code < 90 else "i"
        out += struct.pack("<h", code) + (struct.pack("<" + kind, int(value)) if kind else value.encode() + b"\0")
    return out


def dxf_seeds() -> Seeds:
    tables = ("0 SECTION 2 HEADER 9 $INSUNITS 70 4 9 $DWGCODEPAGE 3 ANSI_1251 0 ENDSEC 0 SECTION 2 TABLES "
              "0 LTYPE 2 dash 73 2 0 LAYER 2 \\U+0416é 62 30 6 dash 0 DIMSTYLE 2 d 41 1 0 ENDSEC 0 SECTION 2 BLOCKS "
              "0 BLOCK 2 a 10 1 0 LINE 62 0 11 1 0 TEXT 1 a 0 ENDBLK 0 BLOCK 2 b 0 INSERT 2 a 41 -1 0 ENDBLK 0 ENDSEC")
    blocks = ("0 INSERT 8 \\U+0416é 2 b 50 30 70 2 44 3 0 INSERT 2 gone 0 DIMENSION 2 a 0 POINT 67 1 "
              "0 LEADER 3 d 10 0 10 5 20 5 0 MULTILEADER 300 c 140 1 302 l 10 5 11 1 40 1 304 l 10 0 305 e 303 e 301 e")
    curves = ("0 ARC 40 1 50 0 51 20 39 1 0 ELLIPSE 11 2 40 0.5 42 0.3 210 1 0 SPLINE 71 2 10 0 10 1 20 1 10 2 41 2 "
              "0 SPLINE 11 0 11 1 21 1 11 3 12 1 0 LWPOLYLINE 70 1 43 0.1 10 0 42 0.01 10 2 10 2 20 2 "
              "0 MLINE 73 1 11 0 23 1 74 1 41 1 11 2 23 1 74 1 41 1")
    corners = "0 VERTEX 70 192 0 VERTEX 70 192 10 1 0 VERTEX 70 192 20 1 0 VERTEX 70 192 10 1 20 1"
    faces = (f"0 3DFACE 11 1 22 1 0 SOLID 11 1 22 1 39 2 0 POLYLINE 70 64 {corners} 0 VERTEX 70 128 71 1 72 -2 73 3 "
             f"0 SEQEND 0 POLYLINE 70 16 71 2 72 2 {corners} 0 SEQEND 0 POLYLINE 70 1 {corners} 0 SEQEND "
             "0 MESH 71 2 92 3 10 0 10 1 10 0 20 1 93 4 90 3 90 0 90 1 90 2 94 0")
    loops = ("92 3 10 0 10 9 10 0 20 9 92 0 72 1 10 1 20 1 11 2 21 1 72 2 10 2 20 2 40 1 50 0 51 9 "
             "72 3 10 1 20 3 11 1 40 0.5 50 90 51 99 72 4 94 1 10 1 20 3 10 1 20 1 75 0")
    hatches = f"0 HATCH 420 255 440 33554560 70 1 {loops} 0 HATCH 70 0 {loops} 78 1 53 30 46 2 79 2 49 1 49 -1"
    return {"blocks": dxf(blocks, tables), "curves": dxf(curves), "faces": dxf(faces), "hatches": dxf(hatches),
            "binary": binary_dxf(dxf(faces))}


def x3d_seeds(bundle: Bundler) -> Seeds:
    header, points = "#VRML V2.0 utf8\n", "coord Coordinate { point [0 0 0, 1 0 0, 1 1 0, 0 1 1] }"
    sets = (f"DEF a Shape {{ geometry IndexedFaceSet {{ {points} coordIndex [0 1 2 -1 0 2 3] creaseAngle 1 "
            "color ColorRGBA { color [1 0 0 0.5, 0 1 0 1] } colorPerVertex FALSE } } "
            "Transform { scale -1 1 1 rotation 0 0 1 1 children [USE a USE b Text {}] } "
            f"Switch {{ whichChoice 0 choice Shape {{ geometry TriangleStripSet {{ {points} stripCount 4 }} }} }} "
            f"Shape {{ geometry LineSet {{ {points} vertexCount 3 }} }} ROUTE a.b TO c.d")
    made = "".join(f"Shape {{ geometry {kind} }}" for kind in [
        "Box {}", "Cone { bottom FALSE }", "Extrusion { spine [0 0 0, 0 1 0, 1 2 0] }", "ArcClose2D {}",
        "ElevationGrid { xDimension 2 zDimension 2 height [0 1 2 3] }", "Polyline2D { lineSegments [0 0 1 1] }"])
    painted = ('EXTERNPROTO P [field SFColor c] "b.wrl#P" P { c 1 0 0 } Inline { url ["gone.wrl" "c.x3d"] } '
               'Shape { geometry Rectangle2D {} appearance Appearance { texture ImageTexture { url "a.png" } '
               'textureTransform TextureTransform { scale 2 2 } } }')
    library = ("PROTO P [field SFColor c 0 1 0 eventIn SFBool e] { Shape { geometry Box {} appearance Appearance { "
               "material Material { diffuseColor IS c } texture PixelTexture { image 1 2 2 0xFF80 7 } } } }")
    markup = ('<X3D version="4.0"><head><unit category="angle" conversionFactor="0.5"/></head><Scene>'
              '<ProtoDeclare name="P"><ProtoInterface><field name="s" value="1 1 1"/></ProtoInterface><ProtoBody>'
              '<Shape><Appearance><PhysicalMaterial/></Appearance><Box><IS><connect nodeField="size" protoField="s"/>'
              '</IS></Box></Shape></ProtoBody></ProtoDeclare><Group DEF="g"><ProtoInstance name="P">'
              '<fieldValue name="s" value="1,2,3"/></ProtoInstance></Group><Group USE="g"/></Scene></X3D>')
    return {"sets": header + sets, "made": "#X3D V3.3 utf8\nPROFILE Full UNIT length mm 0.001 " + made,
            "markup": markup, "files": bundle({"a.wrl": header + painted + " " * 400, "b.wrl": header + library,
                                               "c.x3d": markup, "a.png": m.picture(side=2)})}


def amf_seeds() -> Seeds:
    color = "<color><r>1</r><g>0.5</g><b>0</b><a>0.5</a></color>"
    vertices = "".join(f"<vertex><coordinates><x>{x}</x><y>{y}</y><z>0</z></coordinates>{more}</vertex>"
                       for x, y, more in [(0, 0, color), (1, 0, "<normal><nz>1</nz></normal>"), (0, 1, "")])
    corners = "<v1>0</v1><v2>1</v2><v3>2</v3>"
    return {"all": f'<amf unit="inch"><object id="1"><metadata type="name">a</metadata><mesh><vertices>{vertices}'
                   f'</vertices><volume materialid="2"><triangle>{corners}{color}</triangle><triangle>{corners}'
                   '<texmap rtexid="1" gtexid="1"><utex2>1</utex2></texmap></triangle></volume></mesh></object>'
                   f'<material id="1">{color}</material><material id="2"><composite materialid="1">1</composite>'
                   '</material><texture id="1" width="2" height="1">AP8=</texture><constellation id="2">'
                   '<instance objectid="1"><rz>90</rz></instance><instance objectid="1"><mirrorx>-1</mirrorx>'
                   '</instance></constellation></amf>'}


def usd_seeds(bundle: Bundler) -> Seeds:
    features = Path(__file__).parent.parent / "formats" / "usd"
    stage = ('#usda 1.0\n(subLayers = [@b.usda@]) over "A" { float xformOp:rotateX = 9 '
             'token[] xformOpOrder = ["!resetXformStack!", "!invert!xformOp:rotateX"] } '
             'def "B" (references = [@c.usda@</C>, @gone.usda@]) {}')
    painted = ('#usda 1.0\ndef Plane "A" { rel material:binding = <M> def Material "M" { '
               'token outputs:surface.connect = <S.outputs:surface> def Shader "S" { '
               'token info:id = "UsdPreviewSurface" color3f inputs:diffuseColor.connect = <../T.outputs:rgb> '
               'float inputs:roughness.connect = <../T.outputs:r> } '
               'def Shader "T" { token info:id = "UsdUVTexture" asset inputs:file = @a.png@ } } }')
    loose = ('#usda 1.0\ndef Points "C" { point3f[] points = [(0, 0, 0), (1, 1, 1)] '
             'color3f[] primvars:displayColor = [(1, 0, 0), (0, 1, 0)] (interpolation = "vertex") def Cone "D" {} }')
    return {"text": (features / "features.usda").read_bytes(), "binary": (features / "features.usdc").read_bytes(),
            "package": bundle({"a.usda": stage, "b.usda": painted, "c.usda": loose, "a.png": m.picture(side=2)})}


def targets(bundle: Bundler) -> Dict[str, Seeds]:
    return {"dxf": dxf_seeds(), "x3d": x3d_seeds(bundle), "amf": amf_seeds(), "usd": usd_seeds(bundle)}

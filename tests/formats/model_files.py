"""Small models in each format, for tests to read and to damage."""

import io
import zipfile

import numpy as np
from PIL import Image

from tests.reference.meshes import placed


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def png(color="red"):
    Image.new("RGB", (2, 2), color).save(buffer := io.BytesIO(), "png")
    return buffer.getvalue()


def world_corners(model):
    """For each submesh that is drawn: primitives x corners x 3."""
    found = []
    for one in placed(model):
        matrix, corners = one.model_from_mesh, one.mesh.positions[one.mesh.indices]
        found.append(np.round(corners @ matrix[:3, :3].T + matrix[:3, 3], 5).tolist())
    return found


def package(model, **others):
    return zipped({"3D/3dmodel.model": model, "3D/t.png": png(), **others})


OFF = """COFF
4 2 0
0 0 0 255 0 0 255
1 0 0 0 255 0 255
1 1 0 0 0 255 255
0 1.5 0 0 0 0 255
4 0 1 2 3
2 0 2
"""
XYZ = "0 0 0.5 255 0 0\n1 0 0 0 255 0\n1 1.5 0 0 0 255\n"
MOLECULE = "3\nwater\nO 0.0 0.0 0.1\nH 0.0 0.7 -0.4\nH 0.0 -0.7 -0.4\n"
MESH_3MF = """<mesh><vertices>
 <vertex x="0" y="0" z="0" /> <vertex x="1" y="0" z="0" /> <vertex x="0" y="2" z="0" />
 </vertices><triangles>
 <triangle v1="0" v2="1" v3="2" />
 <triangle v1="0" v2="1" v3="2" pid="2" p1="0" p2="1" p3="0" />
 <triangle v1="0" v2="1" v3="2" pid="4" p1="1" p2="0" p3="0" />
 <triangle v1="0" v2="1" v3="2" pid="5" p1="0" />
 <triangle v1="0" v2="1" v3="2" pid="6" p1="0" />
</triangles></mesh>"""
THREEMF = f"""<?xml version="1.0" encoding="UTF-8"?>
<model unit="centimeter" xmlns:m="m" xmlns:p="p"><resources>
<basematerials id="1">
 <base name="red" displaycolor="#FF0000" /> <base name="blue" displaycolor="#0000FF33" />
</basematerials>
<m:colorgroup id="2"> <m:color color="#00FF00" /> <m:color color="#808080" /> </m:colorgroup>
<m:texture2d id="3" path="/3D/t.png" tilestyleu="mirror" />
<m:texture2dgroup id="4" texid="3">
 <m:tex2coord u="0" v="0" /> <m:tex2coord u="0.25" v="1" />
</m:texture2dgroup>
<m:compositematerials id="5" matid="1" matindices="0 1">
 <m:composite values="0.75 0.25" />
</m:compositematerials>
<m:multiproperties id="6" pids="1 2"> <m:multi pindices="0 1" /> </m:multiproperties>
<object id="7" name="leaf" pid="1" pindex="1">{MESH_3MF}</object>
<object id="8" name="pair"><components>
 <component objectid="7" /> <component objectid="7" transform="0 1 0 -1 0 0 0 0 1 5 0 0" />
</components></object>
</resources><build><item objectid="8" transform="1 0 0 0 1 0 0 0 1 0 0 3" /></build></model>
"""
COLLADA = """<?xml version="1.0" encoding="utf-8"?>
<COLLADA version="1.4.1"><asset><up_axis>Z_UP</up_axis></asset>
<library_images><image id="i"><init_from>t.png</init_from></image></library_images>
<library_effects><effect id="e"><profile_COMMON>
 <newparam sid="f"><surface><init_from>i</init_from></surface></newparam>
 <newparam sid="s"><sampler2D><source>f</source><wrap_t>CLAMP</wrap_t></sampler2D></newparam>
 <technique><phong>
  <diffuse><texture texture="s" texcoord="UV" /></diffuse>
  <emission><color> 0.1 0.2 0.3 1 </color></emission>
  <shininess><float> 30 </float></shininess>
  <transparent opaque="A_ONE"><color> 1 1 1 0.5 </color></transparent>
  <transparency><float> 0.5 </float></transparency>
 </phong></technique>
</profile_COMMON></effect></library_effects>
<library_materials>
 <material id="m" name="Grüne Farbe"><instance_effect url="#e" /></material>
</library_materials>
<library_geometries><geometry id="g"><mesh>
 <source id="p"><float_array id="pa"> 0 0 0 1 0 0 0 2 0 1 2 0 </float_array>
  <technique_common><accessor source="#pa" stride="3" /></technique_common></source>
 <source id="t"><float_array id="ta"> 0 0 9 0.25 1 9 </float_array>
  <technique_common><accessor source="#ta" stride="3" /></technique_common></source>
 <vertices id="v"><input semantic="POSITION" source="#p" /></vertices>
 <polylist material="symbol">
  <input semantic="VERTEX" source="#v" offset="0" />
  <input semantic="TEXCOORD" source="#p" offset="0" set="0" />
  <input semantic="TEXCOORD" source="#t" offset="1" set="1" />
  <vcount> 3 </vcount><p> 0 1 1 0 2 0 </p>
 </polylist>
</mesh></geometry></library_geometries>
<library_controllers><controller id="c"><skin source="#g">
 <bind_shape_matrix> 1 0 0 0 0 1 0 0 0 0 1 7 0 0 0 1 </bind_shape_matrix>
</skin></controller></library_controllers>
<library_nodes><node id="n" name="leaf"><scale> 2 2 2 </scale>
 <instance_geometry url="#g"><bind_material><technique_common>
  <instance_material symbol="symbol" target="#m">
   <bind_vertex_input semantic="UV" input_set="1" />
  </instance_material>
 </technique_common></bind_material></instance_geometry>
</node></library_nodes>
<library_visual_scenes><visual_scene id="scene"><node name="arm">
 <translate> 5 0 0 </translate><rotate> 0 0 1 90 </rotate>
 <instance_node url="#n" /><node name="skin"><instance_controller url="#c" /></node>
</node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#scene" /></scene></COLLADA>
"""
FBX = """; FBX 7.4.0 project file
FBXHeaderExtension: { FBXVersion: 7400 }
GlobalSettings: { Properties70: {
 P: "UpAxis", "int", "Integer", "",2
 P: "FrontAxis", "int", "Integer", "",1
 P: "FrontAxisSign", "int", "Integer", "",-1
} }
Objects: {
 Geometry: 1, "Geometry::", "Mesh" {
  Vertices: *9 { a: 0,0,0,1,0,0,0,2,0 }
  PolygonVertexIndex: *3 { a: 0,1,-3 }
  LayerElementUV: 0 {
   MappingInformationType: "ByPolygonVertex"
   ReferenceInformationType: "Direct"
   UV: *6 { a: 0.25,1,0,0,1,0 }
  }
 }
 Model: 2, "Model::arm", "Null" { Properties70: {
  P: "Lcl Translation", "Lcl Translation", "", "A",5,0,0
  P: "Lcl Rotation", "Lcl Rotation", "", "A",0,0,90
 } }
 Model: 3, "Model::leaf", "Mesh" { Properties70: {
  P: "GeometricScaling", "Vector3D", "Vector", "",2,2,2
 } }
 Material: 4, "Material::paint", "" {
  ShadingModel: "phong"
  Properties70: {
   P: "DiffuseColor", "Color", "", "A",0.5,0.25,0
   P: "Opacity", "double", "Number", "",0.25
  }
 }
 Texture: 5, "Texture::t", "" {
  RelativeFilename: "t.png"
  Properties70: {
   P: "Translation", "Vector", "", "A",0.5,0,0
   P: "Scaling", "Vector", "", "A",4,2,1
  }
 }
}
Connections: {
 C: "OO",2,0
 C: "OO",3,2
 C: "OO",1,3
 C: "OO",4,3
 C: "OP",5,4, "DiffuseColor"
}
"""
USD = """#usda 1.0
( upAxis = "Z"
  defaultPrim = "arm" )
def Xform "arm" {
 double3 xformOp:translate = (5, 0, 0)
 float xformOp:rotateZ = 90
 uniform token[] xformOpOrder = ["xformOp:translate", "xformOp:rotateZ"]
 def Mesh "leaf" (prepend apiSchemas = ["MaterialBindingAPI"]) {
  point3f[] points = [(0, 0, 0), (2, 0, 0), (0, 4, 0)]
  int[] faceVertexCounts = [3]
  int[] faceVertexIndices = [0, 1, 2]
  texCoord2f[] primvars:map = [(0, 0), (0.25, 1)] (interpolation = "faceVarying")
  int[] primvars:map:indices = [1, 0, 0]
  rel material:binding = </arm/paint>
 }
 def Material "paint" {
  token outputs:surface.connect = </arm/paint/s.outputs:surface>
  def Shader "s" {
   uniform token info:id = "UsdPreviewSurface"
   color3f inputs:diffuseColor.connect = </arm/paint/t.outputs:rgb>
   float inputs:roughness.connect = </arm/paint/t.outputs:g>
   float inputs:opacity = 0.25
   token outputs:surface
  }
  def Shader "t" {
   uniform token info:id = "UsdUVTexture"
   asset inputs:file = @t.png@
   token inputs:wrapT = "clamp"
   float3 outputs:rgb
   float outputs:g
  }
 }
}
"""
# Where the COLLADA, FBX and USD files put their triangle.
LEAF = [[[5, 0, 0], [5, 2, 0], [1, 0, 0]]]

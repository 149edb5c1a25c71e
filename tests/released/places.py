"""For each kind of mapping in a scene file, a small scene that has it, with room for more keys."""

CUBE = {"shape": "cube"}
PICTURE = "paint.png"
TRIANGLE = {"positions": [[0, 0, 0], [1, 0, 0], [0, 1, 0]], "faces": [[0, 1, 2]]}
FRUSTUM = {"left": -1, "right": 1, "bottom": -1, "top": 1}
INTRINSICS = {"fx": 9, "fy": 9, "cx": 4, "cy": 4}


def scene(**keys):
    return {"objects": [CUBE]} | keys


def thing(keys):
    return scene(objects=[keys], materials={"name": {}})


def material(keys):
    return thing(CUBE | {"material": keys})


def light(kind, **needed):
    return lambda keys: scene(lights=[{"type": kind} | needed | keys])


# The first word of each name is that of a definition in the released schema.
PLACES = {
    "scene": lambda keys: scene(**keys),
    "object": lambda keys: thing(CUBE | keys),
    "object without a shape": thing,
    "inline_mesh": lambda keys: thing({"mesh": TRIANGLE | keys}),
    "instance": lambda keys: thing(CUBE | {"instances": [keys]}),
    "material": material,
    "texture": lambda keys: material({"texture": {"file": PICTURE} | keys}),
    "texture of heights": lambda keys: material({"bump_map": {"file": PICTURE} | keys}),
    "displacement": lambda keys: material({"displacement": {"map": PICTURE} | keys}),
    "layer": lambda keys: material({"layers": [{"texture": PICTURE} | keys]}),
    "camera": lambda keys: scene(camera=keys),
    "camera with a place": lambda keys: scene(camera={"position": [3, 4, 5]} | keys),
    "camera with parallel rays": lambda keys: scene(camera={"projection": "orthographic"} | keys),
    "frustum": lambda keys: scene(camera={"near": 1, "frustum": FRUSTUM | keys}),
    "intrinsics": lambda keys: scene(camera={"intrinsics": INTRINSICS | keys}),
    "view": lambda keys: scene(views=[keys]),
    "view with a place": lambda keys: scene(views=[{"position": [3, 4, 5]} | keys]),
    "view with parallel rays": lambda keys: scene(views=[{"projection": "orthographic"} | keys]),
    "views": lambda keys: scene(views=keys),
    "orbit": lambda keys: scene(views={"orbit": keys}),
    "image": lambda keys: scene(image=keys, environment=PICTURE),
    "render": lambda keys: scene(render=keys),
    "ambient_light": light("ambient"),
    "directional_light": light("directional"),
    "point_light": light("point", position=[0, 2, 0]),
    "spot_light": light("spot", position=[0, 2, 0]),
    "environment": lambda keys: scene(environment={"map": PICTURE} | keys),
    "test": lambda keys: scene(test=keys),
}

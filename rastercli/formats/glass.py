"""Glass, for a renderer that blends but does not refract."""

from dataclasses import replace

from rastercli.core.errors import Where
from rastercli.core.files import LoadLog
from rastercli.scene.material import Material

_CLEAREST = 0.25  # the opacity that still shows a pane's tint and highlights


def as_glass(material: Material, transmission: float, log: LoadLog, where: Where) -> Material:
    log.warn(
        "glass is drawn see-through, with no refraction; to choose how clear, "
        "use --set objects.0.adjust.opacity=0.5",
        where,
    )
    opacity = material.opacity * (1.0 - transmission * (1.0 - _CLEAREST))
    return replace(material, opacity=opacity, alpha="blend")

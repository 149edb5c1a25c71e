# A 24-bit buffer spends nearly all of its values beside the near plane, so the two surfaces fight.
extends: depth-reversed.yaml
render: {depth_buffer: unorm24}

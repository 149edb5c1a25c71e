// raster's shading of a surface under ambient light and a sun: see rastercli/shading.

uniform sampler2D colors, normals, shadow_maps[SHADOW_MAPS];
uniform mat4 texels_from_world[SHADOW_MAPS];  // texel centres are whole numbers; z is in texels too
uniform vec3 map_sizes[SHADOW_MAPS];          // z is that of the far plane
uniform vec3 tint, eye, ambient, sun, to_sun;
uniform float roughness, metallic, specular;

in vec2 uv;
in vec3 world_position, world_normal;
out vec4 pixel;

const float DIELECTRIC = 0.04;

vec3 brdf(vec3 color, vec3 normal, vec3 to_eye, float n_dot_l) {
    vec3 halfway = normalize(to_sun + to_eye);
    float n_dot_h = dot(normal, halfway), n_dot_v = max(dot(normal, to_eye), 1e-4);
    float alpha = roughness * roughness, alpha2 = alpha * alpha;
    float spread = mix(1.0, alpha2, n_dot_h * n_dot_h);
    float smith = n_dot_l * sqrt(mix(n_dot_v * n_dot_v, 1.0, alpha2))
                + n_dot_v * sqrt(mix(n_dot_l * n_dot_l, 1.0, alpha2));
    vec3 mirror = vec3(0.5 * alpha2 / (spread * spread * smith));
    float away = 1.0 - dot(to_eye, halfway), schlick = (away * away) * (away * away) * away;
    vec3 dielectric = mix(color, mirror, specular * mix(DIELECTRIC, 1.0, schlick));
    return mix(dielectric, mix(color, vec3(1.0), schlick) * mirror, metallic);
}

vec3 directional_albedo(vec3 color, float n_dot_v) {
    float gloss = 1.0 - roughness;
    float fit = min(gloss * gloss, exp2(-9.28 * n_dot_v)) * gloss + 0.0425 - 0.0275 * roughness;
    float scale = 1.04 - 0.572 * roughness - 1.04 * fit;
    float bias = 1.04 * fit + 0.022 * roughness - 0.04;
    float lost = 1.0 / (scale + bias) - 1.0;
    float coat = specular * (DIELECTRIC * scale + bias) * (1.0 + DIELECTRIC * lost);
    vec3 metal = max(color * scale + bias, 0.0) * (1.0 + color * lost);
    return mix(mix(color, vec3(1.0), coat), metal, metallic);
}

// A tent over 4 x 4 texels, each compared with the receiver's plane and a cone.
float filtered_shadow(sampler2D map, vec3 size, vec3 at, vec2 slope) {
    float lit = 0.0;
    for (int quad = 0; quad < 4; quad++) {
        vec2 corner = floor(at.xy) + vec2(quad & 1, quad >> 1) * 2.0 - 1.0;
        vec4 depths = textureGather(map, (corner + 1.0) / size.xy) * size.z;
        vec4 dx = corner.x - at.x + vec4(0, 1, 1, 0), dy = corner.y - at.y + vec4(1, 1, 0, 0);
        vec4 rise = max(slope.x * dx + slope.y * dy, 4.0 * max(abs(dx), abs(dy)));
        lit += dot(step(at.z - rise, depths), (2.0 - abs(dx)) * (2.0 - abs(dy)));
    }
    return lit / 16.0;
}

float lit_share(vec3 face_normal) {
    for (int index = 0; index < SHADOW_MAPS; index++) {
        vec3 normal = normalize(mat3(texels_from_world[index]) * face_normal);
        vec3 at = (texels_from_world[index] * vec4(world_position, 1.0)).xyz;
        at += 1.5 * normal - vec3(0.0, 0.0, 0.5);
        vec3 size = map_sizes[index];
        if (min(at.x, at.y) >= 1.0 && all(lessThanEqual(at.xy, size.xy - 3.0)))
            return filtered_shadow(shadow_maps[index], size, at, normal.xy / min(normal.z, -0.002));
    }
    return 1.0;
}

void main() {
    // The image is upside down, which turns the winding and the derivatives' handedness.
    float facing = gl_FrontFacing ? -1.0 : 1.0;
    vec3 across = dFdx(world_position), down = dFdy(world_position);
    vec3 face_normal = cross(down, across), normal = normalize(world_normal) * facing;
#ifdef NORMAL_MAP
    // Derivatives give each triangle its own tangent, and its vertices stay shared.
    vec2 uv_across = dFdx(uv), uv_down = dFdy(uv);
    float winding = uv_across.x * uv_down.y < uv_down.x * uv_across.y ? -1.0 : 1.0;
    vec3 tangent = (across * uv_down.y - down * uv_across.y) * (winding * facing);
    tangent -= normal * dot(tangent, normal);
    tangent *= inversesqrt(max(dot(tangent, tangent), 1e-30));
    vec3 tilt = texture(normals, uv).xyz * 2.0 - 1.0;
    normal = normalize(mat3(tangent, cross(tangent, normal) * winding, normal) * tilt);
#endif
    vec3 color = texture(colors, uv).rgb * tint, to_eye = normalize(eye - world_position);
    vec3 radiance = ambient * directional_albedo(color, clamp(dot(normal, to_eye), 0.0, 1.0));
    float n_dot_l = dot(normal, to_sun);
    if (n_dot_l > 0.0) {
        float lit = lit_share(face_normal);
        if (lit > 0.0) radiance += brdf(color, normal, to_eye, n_dot_l) * sun * (lit * n_dot_l);
    }
    pixel = vec4(radiance, 1.0);
}

"use strict";

const MOST_ZOOM = 64;
const CLOSE_ZOOM = 16;
const WIPE_GRIP = 1.5; // percent of the frame's width
const LOUPE = { columns: 17, rows: 11, cell: 10 };

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const fromTemplate = (id) => document.getElementById(id).content.firstElementChild.cloneNode(true);

/** The pictures of one result, which pan and zoom together. */
class Viewer {
  constructor(root) {
    this.root = root;
    this.facts = JSON.parse(root.dataset.facts);
    this.frames = [...root.querySelectorAll(".frame")];
    this.images = [...root.querySelectorAll("img")];
    this.zoom = null; // screen pixels to an image pixel; null fits the frame
    this.centre = { x: 0, y: 0 };
    root.style.setProperty("--aspect", this.facts.width / this.facts.height);
    this.addToolbar();
    this.addWipe();
    this.loupes = this.images.length > 1 ? new Loupes(this) : null;
    this.frames.forEach((frame) => this.followPointer(frame));
    this.setMode("side");
    new ResizeObserver(() => this.place()).observe(root);
  }

  addToolbar() {
    const { worst, exact, file } = this.facts;
    const bar = fromTemplate("toolbar");
    const zooms = {
      fit: () => this.zoomTo(null),
      actual: () => this.zoomTo(1),
      worst: () => this.zoomTo(CLOSE_ZOOM, { x: worst.x + 0.5, y: worst.y + 0.5 }),
      in: () => this.zoomTo(2 ** (Math.floor(Math.log2(this.scale)) + 1)),
      out: () => this.zoomTo(2 ** (Math.ceil(Math.log2(this.scale)) - 1)),
    };
    bar.addEventListener("click", ({ target: { dataset } }) => {
      if (dataset.mode) this.setMode(dataset.mode);
      if (dataset.zoom) zooms[dataset.zoom]();
    });
    bar.querySelector(".modes").hidden = this.images.length === 1;
    bar.querySelector("[data-zoom=worst]").hidden = !worst;
    const actual = this.root.querySelector(".actual img");
    const save = bar.querySelector(".save");
    if (actual && exact) Object.assign(save, { href: actual.src, download: file });
    else save.remove();
    this.root.prepend(bar);
  }

  addWipe() {
    this.wipe = this.root.appendChild(fromTemplate("wipe"));
    this.wipe.addEventListener("input", () => this.wipeTo(this.wipe.value));
  }

  wipeTo(percent) {
    this.wipe.value = percent;
    this.root.style.setProperty("--wipe", `${this.wipe.value}%`);
  }

  setMode(mode) {
    this.root.dataset.mode = mode;
    for (const button of this.root.querySelectorAll("button[data-mode]")) {
      button.setAttribute("aria-pressed", button.dataset.mode === mode);
    }
    this.place();
  }

  followPointer(frame) {
    const across = (event) => (100 * event.offsetX) / frame.clientWidth;
    const onDivider = (event) =>
      this.root.dataset.mode === "slider" && Math.abs(across(event) - this.wipe.value) < WIPE_GRIP;
    let wiping = false;
    frame.addEventListener("pointerdown", (event) => {
      wiping = onDivider(event);
      frame.setPointerCapture(event.pointerId);
    });
    frame.addEventListener("pointerleave", () => this.loupes?.reset());
    frame.addEventListener("pointermove", (event) => {
      frame.style.cursor = onDivider(event) ? "ew-resize" : "";
      const dragging = frame.hasPointerCapture(event.pointerId);
      if (dragging && wiping) {
        this.wipeTo(across(event));
      } else if (dragging) {
        this.centre.x -= event.movementX / this.scale;
        this.centre.y -= event.movementY / this.scale;
        this.place();
      }
      const { x, y } = this.under(event);
      this.loupes?.show(Math.floor(x), Math.floor(y), "Under the pointer");
    });
    frame.addEventListener("dblclick", (event) => {
      this.zoomTo(this.zoom ? null : CLOSE_ZOOM, this.under(event));
    });
    frame.addEventListener("wheel", (event) => this.zoomByWheel(event), { passive: false });
  }

  zoomByWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return; // the bare wheel scrolls the page
    event.preventDefault();
    const anchor = this.under(event);
    const zoom = Math.min(this.scale * 2 ** (-clamp(event.deltaY, -50, 50) / 100), MOST_ZOOM);
    const shrink = this.scale / zoom;
    this.zoomTo(zoom, {
      x: anchor.x + (this.centre.x - anchor.x) * shrink,
      y: anchor.y + (this.centre.y - anchor.y) * shrink,
    });
  }

  /** The image position under the pointer. */
  under(event) {
    const box = event.currentTarget.querySelector("img").getBoundingClientRect();
    return { x: (event.clientX - box.left) / this.scale, y: (event.clientY - box.top) / this.scale };
  }

  zoomTo(zoom, centre = this.centre) {
    this.zoom = zoom;
    this.centre = centre;
    this.place();
  }

  place() {
    const frame = this.frames.find((candidate) => candidate.clientWidth);
    if (!frame) return; // hidden by the filter
    const { width, height } = this.facts;
    const room = Math.min(frame.clientWidth / width, frame.clientHeight / height, MOST_ZOOM);
    const fit = room >= 2 ? Math.floor(room) : room; // whole multiples keep pixels square
    const scale = (this.scale = clamp(this.zoom ?? fit, Math.min(fit, 1), MOST_ZOOM));
    const keepInView = (at, side, view) => {
      const half = Math.min(view / scale, side) / 2;
      return clamp(at, half, side - half);
    };
    this.centre = {
      x: keepInView(this.centre.x, width, frame.clientWidth),
      y: keepInView(this.centre.y, height, frame.clientHeight),
    };
    for (const image of this.images) {
      Object.assign(image.style, {
        left: `${Math.round(frame.clientWidth / 2 - this.centre.x * scale)}px`,
        top: `${Math.round(frame.clientHeight / 2 - this.centre.y * scale)}px`,
        width: `${image.getAttribute("width") * scale}px`,
        height: `${image.getAttribute("height") * scale}px`,
      });
    }
    this.root.classList.toggle("sharp", scale >= 1);
    this.root.querySelector(".scale").value = `${Math.round(scale * 100)}%`;
  }
}

/** A close-up under each picture: of the largest error, or of what the pointer is on. */
class Loupes {
  constructor({ root, images, facts }) {
    this.facts = facts;
    const row = Object.assign(document.createElement("div"), { className: "loupes" });
    this.loupes = images.map((image) => {
      const loupe = row.appendChild(fromTemplate("loupe"));
      const canvas = loupe.querySelector("canvas");
      canvas.width = LOUPE.columns * LOUPE.cell;
      canvas.height = LOUPE.rows * LOUPE.cell;
      if (image.alt === "difference") loupe.lastElementChild.replaceWith(fromTemplate("legend"));
      return { image, loupe, context: canvas.getContext("2d", { willReadFrequently: true }) };
    });
    root.append(row);
    // Decoding every picture of a long report at once would stall it.
    const watcher = new IntersectionObserver((entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      watcher.disconnect();
      this.reset();
      images.forEach((image) => image.addEventListener("load", () => this.reset()));
    });
    watcher.observe(root);
  }

  reset() {
    const { worst, width, height } = this.facts;
    if (worst) this.show(worst.x, worst.y, "Largest error");
    else this.show(width >> 1, height >> 1, "Centre");
  }

  show(x, y, what) {
    const { columns, rows, cell } = LOUPE;
    const [left, top] = [columns >> 1, rows >> 1];
    for (const { image, loupe, context } of this.loupes) {
      context.imageSmoothingEnabled = false;
      context.clearRect(0, 0, columns * cell, rows * cell);
      context.drawImage(image, x - left, y - top, columns, rows, 0, 0, columns * cell, rows * cell);
      const rgba = context.getImageData(left * cell + cell / 2, top * cell + cell / 2, 1, 1).data;
      ["#fff", "#000"].forEach((color, ring) => {
        context.strokeStyle = color;
        const reach = ring + 0.5;
        context.strokeRect(left * cell - reach, top * cell - reach, cell + 2 * reach, cell + 2 * reach);
      });
      if (image.alt === "difference") continue;
      const inside = x >= 0 && y >= 0 && x < image.naturalWidth && y < image.naturalHeight;
      // A canvas holds 8 bits, multiplied by alpha.
      const rough = this.facts.exact && rgba[3] === 255 ? "" : "shown as ";
      loupe.querySelector("p").textContent = `${what} (${x + this.facts.left}, ${y + this.facts.top})`;
      loupe.querySelector("output").value = inside ? rough + rgba.join(", ") : "outside the image";
    }
  }
}

document.querySelectorAll(".viewer").forEach((root) => new Viewer(root));
document.getElementById("filter").addEventListener("input", ({ target }) => {
  for (const entry of document.querySelectorAll("[data-name]")) {
    entry.hidden = !entry.dataset.name.toLowerCase().includes(target.value.toLowerCase());
  }
});

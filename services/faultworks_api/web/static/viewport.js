// Pans and zooms the SVG in the page's viewport. It tells of each new view by the event "moved", and of an attempt to
// zoom in beyond `limits.closest` by the event "beyond".

const CLICK_SLACK_PX = 5;

export const viewport = document.querySelector(".viewport");
export const limits = {largestFit: 1.25, closest: 6}; // In pixels per unit.

let view; // The point of the drawing in the middle of the viewport, and pixels per unit. Null follows the window.

const drawing = () => viewport.querySelector("svg");

export function fitted() {
  const [width, height] = ["width", "height"].map((name) => Number(drawing().getAttribute(name)));
  const scale = Math.min(viewport.clientWidth / width, viewport.clientHeight / height, limits.largestFit);
  return {x: width / 2, y: height / 2, scale};
}

export const currentView = () => view ?? fitted();

export function draw() {
  const {x, y, scale} = currentView();
  const [width, height] = [viewport.clientWidth / scale, viewport.clientHeight / scale];
  drawing().setAttribute("viewBox", `${x - width / 2} ${y - height / 2} ${width} ${height}`);
  viewport.dispatchEvent(new Event("moved"));
}

export function look(at) {
  view = at;
  draw();
}

const fit = () => look(null);

function pan(right, down) {
  const {x, y, scale} = currentView();
  look({x: x - right / scale, y: y - down / scale, scale});
}

// The point under the pointer stays where it is.
function zoom(factor, pointer) {
  const box = viewport.getBoundingClientRect();
  const right = pointer ? pointer.clientX - box.x - box.width / 2 : 0;
  const down = pointer ? pointer.clientY - box.y - box.height / 2 : 0;
  const {x, y, scale: before} = currentView();
  const [fixedX, fixedY] = [x + right / before, y + down / before];
  if (factor > 1 && before >= limits.closest) viewport.dispatchEvent(new CustomEvent("beyond", {detail: [fixedX, fixedY]}));
  const scale = Math.min(Math.max(before * factor, fitted().scale / 2), limits.closest);
  look({x: fixedX - right / scale, y: fixedY - down / scale, scale});
}

function watchPointers() {
  const pointers = new Map();
  let travelled = 0;
  const spread = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  viewport.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    if (!pointers.size) travelled = 0;
    pointers.set(event.pointerId, event);
  });
  addEventListener("pointermove", (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    pointers.set(event.pointerId, event);
    travelled += spread(event, last);
    if (travelled <= CLICK_SLACK_PX) return;
    viewport.classList.add("moving");
    if (other) zoom(spread(event, other) / (spread(last, other) || 1), other);
    else pan(event.clientX - last.clientX, event.clientY - last.clientY);
  });
  for (const kind of ["pointerup", "pointercancel"]) {
    addEventListener(kind, (event) => {
      pointers.delete(event.pointerId);
      viewport.classList.remove("moving");
    });
  }
  viewport.addEventListener("dragstart", (event) => event.preventDefault());
  viewport.addEventListener("click", (event) => {
    if (event.detail && travelled > CLICK_SLACK_PX) event.preventDefault();
  });
  viewport.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event);
  }, {passive: false});
}

function watchKeysAndButtons() {
  const keys = {
    ArrowLeft: () => pan(60, 0), ArrowRight: () => pan(-60, 0), ArrowUp: () => pan(0, 60), ArrowDown: () => pan(0, -60),
    "+": () => zoom(1.4), "=": () => zoom(1.4), "-": () => zoom(1 / 1.4), 0: fit,
  };
  viewport.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  for (const button of document.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", keys[button.dataset.zoom]);
    button.parentElement.hidden = false;
  }
}

export function makeMovable() {
  viewport.classList.add("movable");
  new ResizeObserver(draw).observe(viewport);
  watchPointers();
  watchKeysAndButtons();
}

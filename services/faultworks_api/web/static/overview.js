// Names the buses of the overview as room allows, and leads from a bus into its single-line diagram.
import {currentView, fitted, limits, look, makeMovable, viewport} from "./viewport.js";

const [REACH_PX, OFFSET_PX, LABEL_HEIGHT_PX, LETTER_PX] = [14, 8, 28, 6.6];
const [MOST_LABELS, FEW_LABELS, CROWD] = [60, 8, 400];
// The closest view shows a short branch at this length. Zooming in further opens the diagram.
const CLOSEST_BRANCH_PX = 260;

const labels = document.querySelector(".labels");
const usualLength = Number(viewport.dataset.usualLength);

limits.largestFit = Infinity;
makeMovable();
limits.closest = Math.max(3 * fitted().scale, CLOSEST_BRANCH_PX / usualLength);

// Columns with an entry for each bus, the most pressing bus first.
const buses = await (await fetch(viewport.dataset.buses)).json();
let pointed = buses.id.indexOf(viewport.dataset.bus);

function nearest([x, y], reach = Infinity) {
  let found = -1;
  buses.point.forEach((point, bus) => {
    const distance = Math.hypot(point[0] - x, point[1] - y);
    if (distance < reach) [found, reach] = [bus, distance];
  });
  return found;
}

function under(pointer) {
  const {x, y, scale} = currentView();
  const box = viewport.getBoundingClientRect();
  const [right, down] = [pointer.clientX - box.x - box.width / 2, pointer.clientY - box.y - box.height / 2];
  return nearest([x + right / scale, y + down / scale], REACH_PX / scale);
}

function open(bus) {
  const address = new URL(viewport.dataset.diagram, location.href);
  address.searchParams.set("bus", buses.id[bus]);
  history.replaceState(currentView(), ""); // Going back then finds this view again.
  location.assign(address);
}

// Only the bus under the pointer shows what follows its figure, such as the limit that sets it.
const valueOf = (bus) => (bus === pointed ? buses.value[bus] : buses.value[bus].split(" · ")[0]);

function label({bus, left, top, width, flipped}) {
  const [box, title] = [document.createElement("div"), document.createElement("b")];
  title.textContent = buses.title[bus];
  box.append(title, valueOf(bus));
  box.classList.toggle("flipped", flipped);
  box.classList.toggle("pointed", bus === pointed);
  Object.assign(box.style, {left: `${flipped ? left + width : left}px`, top: `${top}px`});
  return box;
}

const overlap = (a, b) =>
  a.left < b.left + b.width && b.left < a.left + a.width && Math.abs(a.top - b.top) < LABEL_HEIGHT_PX;

function writeLabels() {
  const {x, y, scale} = currentView();
  const {clientWidth, clientHeight} = viewport;
  viewport.querySelector("svg").style.setProperty("--grown", Math.max(scale / fitted().scale, 1) ** 0.45);
  const visible = [];
  buses.point.forEach((point, bus) => {
    const [across, down] = [(point[0] - x) * scale + clientWidth / 2, (point[1] - y) * scale + clientHeight / 2];
    if (across < 0 || across > clientWidth || down < 0 || down > clientHeight) return;
    const width = LETTER_PX * Math.max(buses.title[bus].length, valueOf(bus).length) + 8;
    const flipped = across + OFFSET_PX + width >= clientWidth;
    const left = flipped ? across - OFFSET_PX - width : across + OFFSET_PX;
    visible[bus === pointed ? "unshift" : "push"]({bus, width, left, flipped, top: down - LABEL_HEIGHT_PX - 2});
  });
  const written = [];
  for (const place of visible) {
    if (!written.some((other) => overlap(place, other))) written.push(place);
    if (written.length === (visible.length > CROWD ? FEW_LABELS : MOST_LABELS)) break;
  }
  labels.replaceChildren(...written.map(label));
}

viewport.addEventListener("moved", writeLabels);
viewport.addEventListener("pointermove", (event) => {
  const bus = under(event);
  if (bus === pointed) return;
  pointed = bus;
  viewport.classList.toggle("on-a-bus", bus >= 0);
  writeLabels();
});
viewport.addEventListener("click", (event) => event.defaultPrevented || under(event) < 0 || open(under(event)));
viewport.addEventListener("beyond", ({detail}) => open(nearest(detail)));

const around = ([x, y]) => ({x, y, scale: Math.max(limits.closest / 8, fitted().scale)});
look(history.state ?? (pointed < 0 ? null : around(buses.point[pointed])));

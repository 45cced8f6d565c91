// Shows a clicked bus or item of the single-line diagram without losing the view.
import {fetchPage} from "./pages.js";
import {draw, fitted, look, makeMovable, viewport} from "./viewport.js";

const [SMALLEST_LEGIBLE, SMALLEST_FOR_AN_ITEM, LEGIBLE] = [0.55, 0.7, 0.85];

// A drawing too large to read whole opens on the chosen bus.
function openView() {
  const chosen = [...viewport.querySelectorAll("g.bus")].find((bus) => bus.dataset.bus === viewport.dataset.bus);
  const smallest = viewport.dataset.item ? SMALLEST_FOR_AN_ITEM : SMALLEST_LEGIBLE;
  if (!chosen || fitted().scale >= smallest) return look(null);
  const {x, y, width, height} = chosen.querySelector("rect").getBBox();
  // The view stays within the drawing, so that no room goes to empty paper.
  const within = (wanted, middle, room) => {
    const slack = Math.max(middle - room / LEGIBLE / 2, 0);
    return Math.min(Math.max(wanted, middle - slack), middle + slack);
  };
  look({
    x: within(x + width / 2, fitted().x, viewport.clientWidth),
    y: within(y + height, fitted().y, viewport.clientHeight),
    scale: LEGIBLE,
  });
}

function markItem() {
  for (const item of viewport.querySelectorAll("a.item")) {
    if (item.dataset.item === viewport.dataset.item) item.setAttribute("aria-current", "true");
  }
}

let latest;
let shownQuery = location.search;

async function show(address) {
  const turn = (latest = {});
  document.getElementById("bus").setAttribute("aria-busy", "true");
  const {page} = await fetchPage(address).catch(() => ({}));
  if (turn !== latest) return;
  const fresh = page?.querySelector(".viewport");
  if (!fresh) return location.assign(address); // The browser shows what went wrong.
  for (const part of document.querySelectorAll("[data-swap]")) part.replaceWith(page.getElementById(part.id));
  const elsewhere = fresh.dataset.centre !== viewport.dataset.centre;
  Object.assign(viewport.dataset, fresh.dataset);
  viewport.replaceChildren(fresh.querySelector("svg"));
  if (elsewhere) openView();
  draw();
  markItem();
  history.pushState(null, "", address);
  shownQuery = location.search;
  const panel = document.getElementById("bus");
  if (panel.getBoundingClientRect().top > 0.6 * innerHeight) panel.scrollIntoView({behavior: "smooth"});
}

if (viewport) {
  makeMovable();
  openView();
  markItem();
  document.addEventListener("click", (event) => {
    const link = event.target.closest(".viewport a, a[data-partial]");
    if (!link || event.defaultPrevented || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    show(link.getAttribute("href"));
  });
  addEventListener("popstate", () => location.search === shownQuery || location.reload());
}

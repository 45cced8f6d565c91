// What every page may use: live regions, forms that send themselves, and dropping files.

export async function fetchPage(address) {
  const answer = await fetch(address);
  return {answer, page: new DOMParser().parseFromString(await answer.text(), "text/html")};
}

const refreshSeconds = (page) => Number(page.querySelector("meta[name=refresh-seconds]")?.content);

// A small study ends within a second, so the first looks at its progress come sooner.
let pauseSeconds = document.getElementById("progress") ? 0.1 : Infinity;

function refreshSoon() {
  setTimeout(refresh, 1000 * Math.min(pauseSeconds, refreshSeconds(document)));
  pauseSeconds *= 1.15;
}

async function refresh() {
  try {
    const {answer, page} = document.hidden ? {} : await fetchPage(location.href);
    // A service that is down or busy is waited for. Any other page that has stopped refreshing has news.
    if (answer && answer.status < 500 && answer.status !== 429) {
      if (!refreshSeconds(page)) return location.reload();
      for (const region of document.querySelectorAll("[data-live]")) {
        const fresh = page.getElementById(region.id);
        if (!fresh.isEqualNode(region)) region.replaceWith(fresh);
      }
    }
  } catch {
    // The connection is lost: try again.
  }
  refreshSoon();
}

if (refreshSeconds(document)) refreshSoon();

document.addEventListener("change", ({target}) => {
  if (target.matches("[data-send-on-change] select")) target.form.requestSubmit();
});

document.addEventListener("submit", ({target}) => {
  target.querySelector("[data-slow-note]")?.removeAttribute("hidden");
});

// A file may be dropped anywhere on the page: a near miss would otherwise open it in the browser.
const zone = document.querySelector("[data-drop]");
if (zone) {
  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      event.preventDefault();
      zone.classList.toggle("over", kind === "dragover");
      if (kind === "drop" && event.dataTransfer.files.length) zone.querySelector("input").files = event.dataTransfer.files;
    });
  }
}

// In a row of links that scrolls sideways, the current one is brought into view.
for (const current of document.querySelectorAll(".side > [aria-current]")) {
  current.parentElement.scrollLeft = current.offsetLeft - current.parentElement.clientWidth / 3;
}

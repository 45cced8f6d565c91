// The form for a new schedule shows only the fields that its choice needs, and offers the browser's time zone.

const form = document.getElementById("new-schedule");

function showNeeded() {
  for (const label of form.querySelectorAll("[data-not-for]")) {
    label.hidden = label.control.disabled = label.dataset.notFor.split(" ").includes(form.elements.repeat.value);
  }
}

if (form) {
  form.elements.timezone.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone ?? "";
  form.elements.repeat.addEventListener("change", showNeeded);
  showNeeded();
}

// Every page works without this script. It adds copying, printing, local times and refreshing.

const REFRESH_MS = 3000;

const local = new Intl.DateTimeFormat(undefined, {
  weekday: "short", year: "numeric", month: "short", day: "numeric", hour: "numeric", minute: "2-digit", second: "2-digit", timeZoneName: "short",
});

function enliven(page) {
  const each = (selector, change) => page.querySelectorAll(selector).forEach(change);
  each("[data-copy]", (button) => (button.hidden = !navigator.clipboard));
  each("[data-print]", (button) => (button.hidden = false));
  each("[data-choose-all]", (box) => (box.parentElement.hidden = false));
  each("time", (time) => (time["whole" in time.dataset ? "textContent" : "title"] = local.format(new Date(time.dateTime))));
  each("[data-starts]", (title) => {
    title.textContent = title.textContent.replace(title.dataset.starts, local.format(new Date(title.dataset.starts)));
  });
  each("[data-time]", (input) => {
    const [field, zone] = [input.closest(".field"), local.resolvedOptions().timeZone];
    const hint = field.querySelector("small:last-of-type");
    hint.textContent = hint.textContent.replace("UTC", zone);
    field.append(Object.assign(page.createElement("input"), { type: "hidden", name: "zone", value: zone }));
  });
  return page;
}

enliven(document);

document.addEventListener("click", async ({ target }) => {
  if (target.matches("[data-print]")) print();
  if (target.matches("summary")) target.toggleAttribute("data-is-opened", !target.parentElement.open);
  if (target.matches("[data-choose-all]")) document.querySelectorAll("[form=marks]").forEach((box) => (box.checked = target.checked));
  if (target.matches("[data-copy]")) {
    await navigator.clipboard.writeText(target.previousElementSibling.textContent);
    target.textContent = "Copied";
    setTimeout(() => (target.textContent = "Copy"), 1500);
  }
});

const wrong = document.querySelector(".wrong :is(input, select, textarea)");
if (wrong) {
  for (let box = wrong.closest("details"); box; box = box.parentElement.closest("details")) box.open = true;
  Object.entries({ "aria-invalid": "true", "aria-describedby": "field-error" }).forEach((pair) => wrong.setAttribute(...pair));
  wrong.focus();
}

async function fetchPage(url) {
  const response = await fetch(url);
  if (response.redirected) location.assign(response.url); // The session has ended.
  return enliven(new DOMParser().parseFromString(await response.text(), "text/html"));
}

const isEdited = (control) => control.checked !== control.defaultChecked || (control.type !== "checkbox" && control.type !== "radio" && control.value !== control.defaultValue);

async function refresh() {
  const regions = [...document.querySelectorAll("[data-live]")];
  if (!regions.length) return; // A task has finished.
  const fresh = await fetchPage(regions.find((region) => region.dataset.live)?.dataset.live ?? location.href);
  for (const region of regions) {
    const replacement = fresh.getElementById(region.id);
    // Replacing it would take away the keyboard's place, what the operator has selected or entered, or a click half made.
    const hasSelection = !getSelection().isCollapsed && getSelection().containsNode(region, true);
    const hasInput = [...region.querySelectorAll("input:not([type=hidden]), textarea")].some(isEdited);
    const isInUse = hasSelection || hasInput || region.querySelector(":active, :focus-visible, #field-error, [data-is-opened]");
    if (replacement && !isInUse && replacement.outerHTML !== region.outerHTML) region.replaceWith(replacement);
  }
}

if (document.querySelector("[data-live]")) {
  // Soon at first, since most results come at once. A slow page is asked for less often.
  const again = async () => {
    const started = Date.now();
    if (!document.hidden) document.body.classList.toggle("stale", await refresh().then(() => false, () => true));
    setTimeout(again, Math.max(REFRESH_MS, 5 * (Date.now() - started)));
  };
  setTimeout(again, REFRESH_MS / 4);
}

// The fields of an event follow its type, in place, so that the keyboard stays on the list.
const typeList = document.querySelector("#event-form select[name=type]");

async function showFields() {
  const type = typeList.value;
  if (type === document.getElementById("event-fields").dataset.type) return;
  const fresh = await fetchPage(`?type=${encodeURIComponent(type)}`);
  if (type !== typeList.value) return;
  const [fields, replacement] = [document, fresh].map((page) => page.getElementById("event-fields"));
  const typed = new FormData(typeList.form);
  for (const control of replacement.querySelectorAll("[name]")) {
    const value = typed.get(control.name);
    const canHold = !control.options || [...control.options].some((option) => option.value === value);
    if (value && canHold) control.value = value;
  }
  fields.replaceWith(replacement);
  history.replaceState(null, "", `?type=${encodeURIComponent(type)}`); // So that Back brings these fields.
}

if (typeList) {
  typeList.form.elements.only_fields.remove(); // Or Enter would press it.
  typeList.addEventListener("change", showFields);
  addEventListener("pageshow", showFields); // A browser may restore the list without its fields.
}

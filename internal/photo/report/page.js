// Shows the photos a page at a time, so that thousands open and sort at once.
// Names and messages only ever reach the document as text.

/**
 * The types mirror those of report.go and crop.go.
 * @typedef {{x: number, y: number, change: number, gain: number, before: string, after: string}} Crop
 * @typedef {object} Photo
 * @property {string} name
 * @property {string} input
 * @property {string} output
 * @property {boolean} earlier
 * @property {{input: {size: number}, output: {size: number}}} files
 * @property {number} width
 * @property {number} height
 * @property {number} [noise]
 * @property {number} [impulses]
 * @property {string} [reason]
 * @property {string[]} [notes]
 * @property {string[]} [warnings]
 * @property {Crop} [crop]
 */

const pageSize = 60;

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} within
 * @returns {T}
 */
function find(selector, type, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof type)) {
    throw new Error(`the page has no ${selector}`);
  }
  return found;
}

/**
 * @param {string} tag
 * @param {string} text
 * @param {string} className
 */
function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** @param {number} bytes */
function fileSize(bytes) {
  const units = ["kB", "MB", "GB"];
  const power = Math.max(1, Math.min(units.length, Math.floor(Math.log10(bytes) / 3)));
  return `${(bytes / 1000 ** power).toFixed(1)} ${units[power - 1]}`;
}

/** @param {Photo} photo */
function warningsOf(photo) {
  return [...(photo.warnings ?? []), ...(photo.notes ?? [])];
}

/**
 * @param {Photo} photo
 * @returns {[string, string][]}
 */
function factsOf(photo) {
  const { input, output } = photo.files;
  return [
    ["Colour noise", photo.noise === undefined ? "not measured" : photo.noise.toFixed(1)],
    ["Impulses repaired", `${photo.impulses ?? 0}`],
    ["Change", photo.crop ? `${photo.crop.change.toFixed(1)} at ${photo.crop.x}, ${photo.crop.y}` : "not known"],
    ["Pixels", `${photo.width} × ${photo.height}`],
    ["Size", `${fileSize(input.size)} → ${fileSize(output.size)}`],
  ];
}

/** @param {Photo} photo */
function remarksOn({ reason, crop, earlier }) {
  return [
    reason && `Unchanged: ${reason}.`,
    !crop && "No crop: the original could not be compared.",
    crop && crop.gain > 1 && `The crop is shown ${crop.gain} times lighter.`,
    crop && crop.gain < 1 && `The crop is shown ${1 / crop.gain} times darker.`,
    earlier && "Done by an earlier run.",
  ].filter((remark) => typeof remark === "string");
}

/**
 * @param {HTMLElement} box
 * @param {Crop} crop
 * @param {string} name
 */
function fillCrop(box, crop, name) {
  find(".before", HTMLImageElement, box).src = `data:image/jpeg;base64,${crop.before}`;
  find(".after", HTMLImageElement, box).src = `data:image/jpeg;base64,${crop.after}`;
  const slider = find("input", HTMLInputElement, box);
  slider.ariaLabel = `Share of ${name} shown as it was before`;
  slider.addEventListener("input", () => box.style.setProperty("--split", `${slider.value}%`));
}

/** @param {Photo} photo */
function cardFor(photo) {
  const card = document.importNode(find("#card", HTMLTemplateElement).content, true);
  const box = find(".crop", HTMLElement, card);
  if (photo.crop) {
    fillCrop(box, photo.crop, photo.name);
  } else {
    box.remove();
  }
  find(".name", HTMLElement, card).textContent = photo.name;
  find("dl", HTMLElement, card).append(...factsOf(photo).flatMap(([term, value]) => [element("dt", term), element("dd", value)]));
  find(".notes", HTMLElement, card).append(
    ...warningsOf(photo).map((warning) => element("li", `Warning: ${warning}.`, "warning")),
    ...remarksOn(photo).map((remark) => element("li", remark, "muted")),
  );
  Object.assign(find(".input", HTMLAnchorElement, card), { href: photo.input, ariaLabel: `Original of ${photo.name}`, hidden: photo.input === photo.output });
  Object.assign(find(".output", HTMLAnchorElement, card), { href: photo.output, ariaLabel: `Result of ${photo.name}` });
  return card;
}

/**
 * The greatest comes first, and equals stay in name order.
 * @type {Record<string, (photo: Photo) => number>}
 */
const sortKeys = {
  name: () => 0,
  noise: (photo) => photo.noise ?? -1,
  change: (photo) => photo.crop?.change ?? -1,
  size: (photo) => photo.files.output.size,
  growth: (photo) => photo.files.output.size / photo.files.input.size,
  warnings: (photo) => warningsOf(photo).length,
};

/** @type {Photo[]} */
const photos = JSON.parse(find("#photos", HTMLScriptElement).text);
const byName = new Intl.Collator(undefined, { numeric: true });
photos.sort((a, b) => byName.compare(a.name, b.name));

const order = find("#order", HTMLSelectElement);
const reverse = find("#reverse", HTMLInputElement);
const search = find("#find", HTMLInputElement);
const page = find("#page", HTMLSelectElement);
const previous = find("#previous", HTMLButtonElement);
const next = find("#next", HTMLButtonElement);
let chosen = photos;

/** @param {string} text */
function folded(text) {
  return text.normalize().toLowerCase();
}

function choose() {
  const key = sortKeys[order.value];
  const part = folded(search.value);
  chosen = photos.filter((photo) => folded(photo.name).includes(part)).sort((a, b) => key(b) - key(a));
  if (reverse.checked) {
    chosen.reverse();
  }
  const length = Math.max(1, Math.ceil(chosen.length / pageSize));
  page.replaceChildren(...Array.from({ length }, (_, i) => new Option(`${i + 1} of ${length}`)));
  find("#pager", HTMLElement).hidden = length === 1;
  show();
}

function show() {
  const first = page.selectedIndex * pageSize;
  const shown = chosen.slice(first, first + pageSize);
  find("#cards", HTMLElement).replaceChildren(...shown.map(cardFor));
  find("#shown", HTMLElement).textContent = shown.length ? `${first + 1}–${first + shown.length} of ${chosen.length}` : "No photos";
  previous.disabled = page.selectedIndex === 0;
  next.disabled = page.selectedIndex === page.length - 1;
}

/** @param {number} by */
function turnPage(by) {
  page.selectedIndex += by;
  show();
  find("#photos-title", HTMLElement).focus();
}

for (const control of [order, reverse, search]) {
  control.addEventListener("input", choose);
}
page.addEventListener("input", show);
previous.addEventListener("click", () => turnPage(-1));
next.addEventListener("click", () => turnPage(1));
choose();

// Shows the photos a page at a time, so that thousands open and sort at once.
// Names and messages only ever reach the document as text.

/**
 * The types mirror those of data.go.
 * @typedef {{change: number, gain: number, saved: boolean, before: string, after: string}} Crop
 * @typedef {{left: number, top: number, width: number, height: number, picture: string}} Overview
 * @typedef {object} Photo
 * @property {string} name
 * @property {string} input
 * @property {string} output
 * @property {"denoised" | "unchanged" | "unknown" | "stale"} status
 * @property {boolean} earlier
 * @property {string} [folders]
 * @property {string} [flags]
 * @property {{input: {size: number}, output: {size: number}}} files
 * @property {number} width
 * @property {number} height
 * @property {number} [noise]
 * @property {number} [impulses]
 * @property {string} [reason]
 * @property {string[]} [notes]
 * @property {string[]} [warnings]
 * @property {Crop} [crop]
 * @property {Overview} [overview]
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

/** @type {Photo[]} */
const photos = JSON.parse(find("#photos", HTMLScriptElement).text);
const byName = new Intl.Collator(undefined, { numeric: true });
photos.sort((a, b) => byName.compare(a.folders ?? "", b.folders ?? "") || byName.compare(a.name, b.name));
const flagsDiffer = new Set(photos.filter(({ status }) => status !== "stale").map(({ flags }) => flags)).size > 1;

// A photo's card.

/**
 * @param {Photo} photo
 * @returns {[string, string][]}
 */
function factsOf({ status, noise, impulses, crop, width, height, files }) {
  const pixels = `${width} × ${height}`;
  if (status === "stale") {
    return [["Pixels", pixels], ["Size", fileSize(files.input.size)]];
  }
  const known = status !== "unknown";
  return [
    ["Colour noise", noise?.toFixed(1) ?? (known ? "not measured" : "not known")],
    ["Impulses", known ? `${impulses ?? 0}` : "not known"],
    ["Change", crop?.change.toFixed(1) ?? "not known"],
    ["Pixels", pixels],
    ["Size", `${fileSize(files.input.size)} → ${fileSize(files.output.size)}`],
  ];
}

/**
 * Says which run made a result, as far as the heading does not.
 * @param {Photo} photo
 */
function provenanceOf({ status, earlier, flags }) {
  const parts = [
    earlier && status !== "unknown" && "by an earlier run",
    flagsDiffer && flags !== undefined && `with ${flags || "the default settings"}`,
  ].filter(Boolean);
  return parts.length > 0 && `Made ${parts.join(", ")}.`;
}

/** @param {Photo} photo */
function remarksOn(photo) {
  const { status, reason, crop, input, output } = photo;
  if (status === "stale") {
    return ["Out of date: the result was made from another file than this one."];
  }
  const whyNoCrop = input === output ? "the result has replaced the original" : "the two files could not be compared";
  return [
    status === "unchanged" && `Unchanged: ${reason ?? "the result is a copy of the original"}.`,
    status === "unknown" && "Of unknown origin: nothing records how the result was made.",
    !crop && `No crop: ${whyNoCrop}.`,
    crop && !crop.saved && "After shows the pixels before they were coded, so the file may look a little worse.",
    crop && crop.gain > 1 && `The crop is shown ${crop.gain} times lighter.`,
    crop && crop.gain < 1 && `The crop is shown ${1 / crop.gain} times darker.`,
    provenanceOf(photo),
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

/**
 * @param {HTMLElement} box
 * @param {Overview} overview
 */
function fillOverview(box, { left, top, width, height, picture }) {
  find("img", HTMLImageElement, box).src = `data:image/jpeg;base64,${picture}`;
  Object.assign(find(".marker", HTMLElement, box).style, {
    left: `${100 * (left + width / 2)}%`,
    top: `${100 * (top + height / 2)}%`,
    width: `${100 * width}%`,
    height: `${100 * height}%`,
  });
}

/**
 * Lets a long name break after a folder or an underscore, rather than anywhere.
 * @param {HTMLElement} box
 * @param {string} name
 */
function fillName(box, name) {
  const parts = name.match(/[^/_]*[/_]|[^/_]+/g) ?? [];
  box.replaceChildren(...parts.flatMap((part) => [part, document.createElement("wbr")]));
}

/** @param {Photo} photo */
function cardFor(photo) {
  const card = document.importNode(find("#card", HTMLTemplateElement).content, true);
  const crop = find(".crop", HTMLElement, card);
  if (photo.crop) {
    fillCrop(crop, photo.crop, photo.name);
  } else {
    crop.remove();
  }
  const overview = find(".overview", HTMLElement, card);
  if (photo.overview) {
    fillOverview(overview, photo.overview);
  } else {
    overview.remove();
  }
  fillName(find(".name", HTMLElement, card), photo.name);
  find(".folders", HTMLElement, card).textContent = photo.folders ?? "";
  for (const [term, value] of factsOf(photo)) {
    const line = find("dl", HTMLElement, card).appendChild(document.createElement("div"));
    line.append(element("dt", term), element("dd", value));
  }
  find(".notes", HTMLElement, card).append(
    ...warningsOf(photo).map((warning) => element("li", `Warning: ${warning}.`, "warning")),
    ...remarksOn(photo).map((remark) => element("li", remark, "muted")),
  );
  Object.assign(find(".input", HTMLAnchorElement, card), {
    href: photo.input,
    ariaLabel: `Original of ${photo.name}`,
    hidden: photo.input === photo.output,
  });
  Object.assign(find(".output", HTMLAnchorElement, card), { href: photo.output, ariaLabel: `Result of ${photo.name}` });
  return card;
}

// Searching, filtering and sorting.

/**
 * Letters that Unicode does not split into a base and an accent.
 * @type {Record<string, string>}
 */
const plainLetters = { ø: "o", ł: "l", đ: "d", ħ: "h", ı: "i", ß: "ss", æ: "ae", œ: "oe", ς: "σ" };

/**
 * Drops case and accents.
 * @param {string} text
 */
function folded(text) {
  const bare = text.normalize("NFKD").toLowerCase().replace(/[\u0300-\u036f]/g, "");
  return Array.from(bare, (letter) => plainLetters[letter] ?? letter).join("");
}

const searchTexts = new Map(photos.map((photo) => [photo, folded(`${photo.folders ?? ""}/${photo.name}`)]));
const failures = Array.from(find("#failures tbody", HTMLTableSectionElement).rows, (row) => ({
  row,
  text: folded(Array.from(row.cells, (cell) => cell.textContent).join(" ")),
}));
for (const name of document.querySelectorAll("#failures bdi")) {
  fillName(/** @type {HTMLElement} */ (name), name.textContent ?? "");
}

/**
 * The filters that are not just a photo's status.
 * @type {Record<string, (photo: Photo) => boolean>}
 */
const filters = {
  all: () => true,
  warned: (photo) => warningsOf(photo).length > 0,
  latest: (photo) => !photo.earlier,
  earlier: (photo) => photo.earlier && photo.status !== "stale",
};

/**
 * The greatest comes first, and equals stay in name order.
 * @type {Record<string, (photo: Photo) => number>}
 */
const sortKeys = {
  name: () => 0,
  noise: (photo) => photo.noise ?? -1,
  change: (photo) => photo.crop?.change ?? -1,
  size: (photo) => (photo.status === "stale" ? -1 : photo.files.output.size),
  growth: (photo) => (photo.status === "stale" ? -1 : photo.files.output.size / photo.files.input.size),
  warnings: (photo) => warningsOf(photo).length,
};

// The controls.

const search = find("#find", HTMLInputElement);
const filter = find("#status", HTMLSelectElement);
const order = find("#order", HTMLSelectElement);
const reverse = find("#reverse", HTMLInputElement);
const pagers = Array.from(document.querySelectorAll(".pager"), (bar) => ({
  bar: /** @type {HTMLElement} */ (bar),
  previous: find(".previous", HTMLButtonElement, bar),
  list: find("select", HTMLSelectElement, bar),
  next: find(".next", HTMLButtonElement, bar),
}));
let page = 0;

/** Shows what the controls ask for. */
function render() {
  const words = folded(search.value).split(/\s+/);
  const matches = (/** @type {string} */ text) => words.every((word) => text.includes(word));
  const passes = filters[filter.value] ?? ((photo) => photo.status === filter.value);
  const key = sortKeys[order.value];
  const chosen = photos.filter((photo) => passes(photo) && matches(searchTexts.get(photo) ?? ""));
  chosen.sort((a, b) => key(b) - key(a));
  if (reverse.checked) {
    chosen.reverse();
  }

  for (const { row, text } of failures) {
    row.hidden = !(["all", "failed"].includes(filter.value) && matches(text));
  }
  const failed = failures.filter(({ row }) => !row.hidden).length;
  find("#failures", HTMLElement).hidden = failed === 0;

  const pages = Math.max(1, Math.ceil(chosen.length / pageSize));
  page = Math.max(0, Math.min(page, pages - 1));
  renderPagers(pages);
  const first = page * pageSize;
  const shown = chosen.slice(first, first + pageSize);
  find("#cards", HTMLElement).replaceChildren(...shown.map(cardFor));
  find("#gallery", HTMLElement).hidden = shown.length === 0;

  const counts = [
    shown.length > 0 && `${first + 1}–${first + shown.length} of ${chosen.length}`,
    failed > 0 && `${failed} failed`,
  ];
  find("#shown", HTMLElement).textContent = counts.filter(Boolean).join(", and ") || "Nothing found";
}

/** @param {number} pages */
function renderPagers(pages) {
  for (const { bar, previous, list, next } of pagers) {
    if (list.length !== pages) {
      list.replaceChildren(...Array.from({ length: pages }, (_, i) => new Option(`${i + 1} of ${pages}`)));
    }
    list.selectedIndex = page;
    bar.hidden = pages === 1;
    previous.disabled = page === 0;
    next.disabled = page === pages - 1;
  }
}

// The address holds the choices after its "#", so that Back, Reload and a bookmark all show the same list.

function writeAddress() {
  const choices = new URLSearchParams({
    find: search.value,
    show: filter.value,
    sort: order.value,
    reverse: `${reverse.checked}`,
    page: `${page + 1}`,
  });
  history.replaceState(null, "", `#${choices}`);
}

function readAddress() {
  const choices = new URLSearchParams(location.hash.slice(1));
  search.value = choices.get("find") ?? "";
  filter.value = choices.get("show") ?? "";
  order.value = choices.get("sort") ?? "";
  for (const list of [filter, order]) {
    list.selectedIndex = Math.max(0, list.selectedIndex);
  }
  reverse.checked = choices.get("reverse") === "true";
  page = (parseInt(choices.get("page") ?? "", 10) || 1) - 1;
  render();
}

/** @param {number} index */
function showPage(index) {
  page = index;
  render();
  writeAddress();
}

/**
 * Turns the page from the pager below the photos, and goes to their start.
 * @param {number} index
 */
function showPageFromTop(index) {
  showPage(index);
  find("#photos-title", HTMLElement).focus();
}

for (const control of [search, filter, order, reverse]) {
  control.addEventListener("input", () => showPage(0));
}
for (const [i, { previous, list, next }] of pagers.entries()) {
  const turnTo = i === 0 ? showPage : showPageFromTop;
  previous.addEventListener("click", () => turnTo(page - 1));
  list.addEventListener("input", () => turnTo(list.selectedIndex));
  next.addEventListener("click", () => turnTo(page + 1));
}
window.addEventListener("hashchange", readAddress);
readAddress();

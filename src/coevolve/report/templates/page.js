"use strict";
// Text reaches the page as text nodes alone, so a title can never become markup.
const byId = (id) => document.getElementById(id);
const data = (id) => JSON.parse(byId(id)?.textContent ?? "[]");
const cards = data("cards");
const works = rowsOf(data("works"));
const MOST_SHOWN = 30;

function rowsOf(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, i) => Object.fromEntries(names.map((name) => [name, columns[name][i]])));
}

function element(tag, contents, className = "") {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...[contents].flat());
  return node;
}

function fillPairs(id, pairs) {
  const rows = pairs.map(([label, value]) => element("tr", [element("td", label), element("td", value, "n")]));
  byId(id).replaceChildren(...rows);
}

function showCard(card) {
  for (const part of ["title", "fit"]) byId(`card-${part}`).textContent = card[part];
  fillPairs("card-facts", card.facts);
  fillPairs("card-movers", card.movers);
  byId("card").showModal();
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.card) showCard(cards[target.dataset.card]);
  else if (target === byId("card")) target.close();
});

// "dvorak" finds Dvořák.
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const wordsOf = (text) => plain(text).split(/[\s,]+/).filter(Boolean);

function workItem({ composer, work, pieces, year, group, source }) {
  return element("li", [
    element("strong", [composer, work].filter(Boolean).join(": ")),
    element("div", [year, group].filter(Boolean).join(" · ")),
    element("div", source && `Source of the year: ${source}`, "quiet"),
    element("div", pieces, "quiet"),
  ]);
}

function search() {
  const words = wordsOf(byId("search").value);
  const text = (work) => (work.text ??= plain(Object.values(work).join(" ")));
  const found = words.length ? works.filter((work) => words.every((word) => text(work).includes(word))) : [];
  const cut = found.length > MOST_SHOWN ? `; the first ${MOST_SHOWN} are shown` : "";
  byId("search-count").textContent = words.length
    ? `${found.length} found${cut}.`
    : "Type to see a work's year, its group or country, and where the year comes from.";
  byId("search-results").replaceChildren(...found.slice(0, MOST_SHOWN).map(workItem));
}

byId("search").addEventListener("input", search);
search();

// A table or picture that is cut off at the edge says so.
const watcher = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    target.parentElement.classList.toggle("overflows", target.scrollWidth > target.clientWidth + 1);
  }
});
for (const box of document.querySelectorAll("figure > .scroll")) watcher.observe(box);

// Paper cannot be unfolded.
window.addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});

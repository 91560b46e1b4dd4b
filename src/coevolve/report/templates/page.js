"use strict";
// Text reaches the page through textContent alone, so a title can never become markup.
const byId = (id) => document.getElementById(id);
const cards = JSON.parse(byId("cards").textContent);
const works = JSON.parse(byId("works").textContent);
const MOST_SHOWN = 30;

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function fillPairs(id, pairs) {
  byId(id).replaceChildren(...pairs.map(([label, value]) => {
    const row = element("tr", "");
    row.append(element("td", label), element("td", value, "n"));
    return row;
  }));
}

function showCard(card) {
  for (const part of ["title", "fit", "verdict"]) byId(`card-${part}`).textContent = card[part];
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
const haystacks = works.map((work) => plain(work.join(" ")));

function workItem([composer, work, pieces, year, group, source]) {
  const item = element("li", "");
  item.append(
    element("strong", [composer, work].filter(Boolean).join(": ")),
    element("div", [year, group].filter(Boolean).join(" · ")),
    element("div", source && `Source of the year: ${source}`, "quiet"),
    element("div", pieces, "quiet"),
  );
  return item;
}

function search() {
  const words = plain(byId("search").value).split(/\s+/).filter(Boolean);
  const found = words.length ? works.filter((_, i) => words.every((w) => haystacks[i].includes(w))) : [];
  const cut = found.length > MOST_SHOWN ? `; the first ${MOST_SHOWN} are shown` : "";
  byId("search-count").textContent = words.length
    ? `${found.length} found${cut}.`
    : "Type to see a work's year, its group and where the year comes from.";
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

// The status page's search box, and the landing of its links. The pages work without either.

// "Table 2.5." gives "table" and "2.5".
const wordsOf = (text) => text.toLowerCase().match(/(\b[a-z]-?)?\d+(\.\d+)*|[a-z]+/g) ?? [];

function matches(entry, wanted) {
  const words = wordsOf(entry.dataset.words);
  // A number must be whole, so that 2.1 does not find 2.10.
  return wanted.every((one) =>
    /\d/.test(one) ? words.includes(one) : words.some((word) => word.startsWith(one)),
  );
}

function asResult(entry) {
  const copy = entry.cloneNode(true);
  copy.removeAttribute("id");
  const paper = document.createElement("small");
  paper.textContent = entry.dataset.paper;
  copy.prepend(paper);
  return copy;
}

function addSearchBox(numbers) {
  numbers.insertAdjacentHTML(
    "beforebegin",
    `<input id="find-item" type="search" aria-label="Find a table or figure"
      placeholder="Such as 2.5, or PLoS figure 3"><div id="found-items" aria-live="polite"></div>`,
  );
  const entries = [...document.querySelectorAll(".item[data-words]")];
  const found = document.getElementById("found-items");
  document.getElementById("find-item").addEventListener("input", (event) => {
    const wanted = wordsOf(event.target.value);
    const results = wanted.length ? entries.filter((entry) => matches(entry, wanted)) : [];
    found.replaceChildren(...results.map(asResult));
    if (wanted.length && !results.length) found.textContent = "No table or figure matches that.";
  });
}

// Unfold whatever hides the link's target, and the comparison that it marks.
function land() {
  const target = document.getElementById(location.hash.slice(1));
  if (!target?.matches(".landing")) return;
  for (const fold of document.querySelectorAll(".bd-article details")) {
    const isOfComparison = target.parentElement.matches(".output") && target.parentElement.contains(fold);
    if (isOfComparison || fold.contains(target)) fold.open = true;
  }
  target.scrollIntoView({ behavior: "instant" });
}

addEventListener("DOMContentLoaded", () => {
  const numbers = document.querySelector("p.numbers");
  if (numbers) addSearchBox(numbers);
});
addEventListener("hashchange", land);
// Pictures and formulas push the target down the page as they are drawn.
addEventListener("load", () => {
  land();
  window.MathJax?.startup?.promise?.then(land);
});

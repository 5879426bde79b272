// Step through a deck that tools/slides.py wrote, and keep the speaker's window in step with it.
const isSpeaker = location.search === "?notes";
const FORWARD = ["ArrowRight", "ArrowDown", "PageDown", " "];
const BACK = ["ArrowLeft", "ArrowUp", "PageUp"];
const SWIPE_PIXELS = 60;

// A view is a slide, together with one of its questions if it has any.
const views = [...document.querySelectorAll(".slide")].flatMap((slide) => {
  const turns = [...slide.querySelectorAll(".turn")];
  return turns.length ? turns.map((turn) => [slide, turn]) : [[slide]];
});
let current = 0;
let other = isSpeaker ? window.opener : null;

function show(number) {
  current = Math.max(0, Math.min(views.length - 1, number));
  for (const old of document.querySelectorAll(".current")) old.classList.remove("current");
  for (const part of views[current]) part.classList.add("current");
  if (isSpeaker) {
    const notes = document.querySelector("#notes");
    notes.innerHTML = views[current][0].querySelector("aside").innerHTML;
    MathJax.typesetPromise?.([notes]);
  }
  history.replaceState(null, "", `#${current + 1}`);
}

function go(number) {
  show(number);
  other?.postMessage(current, "*"); // a page that is opened from a file has no origin to name
}

function resize() {
  const scale = Math.min(innerWidth / 1600, ((isSpeaker ? 0.4 : 1) * innerHeight) / 900);
  document.body.style.setProperty("--scale", scale);
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  // A control that was reached with Tab keeps its keys. One that was clicked gives them back below.
  if (event.target.closest(".control") && !event.key.startsWith("Page")) return;
  if (FORWARD.includes(event.key)) go(current + 1);
  else if (BACK.includes(event.key)) go(current - 1);
  else if (event.key === "Home") go(0);
  else if (event.key === "End") go(views.length);
  else if (event.key === "f") document.documentElement.requestFullscreen();
  else if (event.key === "s" && !isSpeaker) other = open(`?notes#${current + 1}`, "notes", "popup");
  else return;
  event.preventDefault();
});
document.addEventListener("pointerup", ({ target }) => {
  if (target.matches("input, button")) setTimeout(() => target.blur());
});
document.addEventListener("change", ({ target }) => {
  if (target.matches("select, [type=checkbox]")) target.blur();
});

let touchedAt = 0;
document.addEventListener("touchstart", (event) => (touchedAt = event.touches[0].clientX));
document.addEventListener("touchend", (event) => {
  const moved = event.changedTouches[0].clientX - touchedAt;
  if (Math.abs(moved) > SWIPE_PIXELS && !event.target.closest(".control")) {
    go(current - Math.sign(moved));
  }
});

const showAddressed = () => show((parseInt(location.hash.slice(1)) || 1) - 1);
window.addEventListener("message", (event) => event.source === other && show(event.data));
window.addEventListener("hashchange", showAddressed);
window.addEventListener("resize", resize);
window.addEventListener("load", () => MathJax.startup.promise.then(showAddressed));
document.body.classList.toggle("speaker", isSpeaker);
resize();
showAddressed();

// Let a reader enlarge each picture, and shrink an equation that is too wide even when wrapped.
const SMALLEST = 0.7; // of the text's size. An equation that still does not fit scrolls.

function fitEquations() {
  for (const equation of document.querySelectorAll(".equation")) {
    equation.style.fontSize = "";
    const share = equation.clientWidth / equation.scrollWidth;
    if (share < 1) equation.style.fontSize = `${Math.max(SMALLEST, share - 0.02)}em`;
  }
}

document.addEventListener("DOMContentLoaded", () => {
  for (const picture of document.querySelectorAll(".picture")) {
    const whole = picture.closest(".explorer") ?? picture; // the controls go with their picture
    const button = picture.appendChild(document.createElement("button"));
    const enlarge = (enlarged) => {
      whole.classList.toggle("enlarged", enlarged);
      const scrolls = picture.scrollWidth > picture.clientWidth + 1;
      button.textContent = enlarged ? `${scrolls ? "Swipe to see it all · " : ""}Close` : "Enlarge";
    };
    button.className = "enlarge";
    picture.addEventListener("click", () => enlarge(!whole.classList.contains("enlarged")));
    document.addEventListener("keydown", (event) => event.key === "Escape" && enlarge(false));
    enlarge(false);
  }
});

window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  fitEquations();
  window.addEventListener("resize", fitEquations);
  document.addEventListener("toggle", fitEquations, true); // a folded equation has no width
});

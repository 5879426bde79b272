// Show the frame that belongs to an explorer's controls. tools/site_frames.py draws them.
const FRAME_MILLISECONDS = 600;

function animate(explorer) {
  const captions = JSON.parse(explorer.dataset.captions);
  const controls = [...explorer.querySelectorAll("input, select")];
  const sliders = controls.filter((control) => control.type === "range");
  const stopOf = (control) => (control.type === "checkbox" ? Number(control.checked) : control.value);
  const frame = (moved, stop) =>
    ["frame", ...controls.map((control) => (control === moved ? stop : stopOf(control)))].join("-");
  const address = (name) => `${explorer.dataset.folder}/${name}.webp`;

  const update = () => {
    for (const slider of sliders) {
      const label = JSON.parse(slider.dataset.labels)[slider.value];
      slider.nextElementSibling.textContent = label;
      slider.setAttribute("aria-valuetext", label);
    }
    explorer.querySelector("img").src = address(frame());
    explorer.querySelector(".readings").innerHTML = captions[frame()];
  };
  explorer.addEventListener("input", update);
  window.addEventListener("pageshow", update); // a browser may restore the sliders' positions

  for (const slider of sliders) {
    // Fetch a slider's frames as soon as it is touched, so that the picture keeps up with it.
    const fetchFrames = () => {
      for (let stop = 0; stop <= slider.max; stop++) new Image().src = address(frame(slider, stop));
    };
    for (const event of ["pointerdown", "focusin"]) {
      slider.parentElement.addEventListener(event, fetchFrames);
    }
    const button = slider.parentElement.querySelector("button");
    if (button) addPlaying(button, slider, update);
  }
}

function addPlaying(button, slider, update) {
  let timer = null;
  const pause = () => {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  };
  const advance = () => {
    slider.value = slider.value === slider.max ? 0 : Number(slider.value) + 1;
    update();
    if (slider.value === slider.max) pause();
  };
  slider.addEventListener("input", pause);
  button.addEventListener("click", () => {
    if (timer) return pause();
    timer = setInterval(advance, FRAME_MILLISECONDS);
    button.textContent = "Pause";
    advance();
  });
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".explorer").forEach(animate);
});

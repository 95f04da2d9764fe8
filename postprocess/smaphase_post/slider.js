"use strict";
const slider = document.getElementById("slider");
if (slider) {
  const frames = JSON.parse(slider.dataset.frames);
  const play = document.getElementById("play");
  const marker = document.getElementById("marker");
  const pictures = document.querySelectorAll(".panels img:not(.backdrop)");
  let timer = null;

  const show = () => {
    const frame = frames[slider.value];
    pictures.forEach((image, index) => { image.src = frame.images[index]; });
    document.getElementById("readout").textContent = frame.text;
    if (marker) marker.style.cssText = frame.marker;
  };
  const advance = () => {
    slider.value = (Number(slider.value) + 1) % frames.length;
    show();
  };

  slider.addEventListener("input", show);
  play.addEventListener("click", () => {
    clearInterval(timer);
    timer = timer === null ? setInterval(advance, 150) : null;
    play.textContent = timer === null ? "Play" : "Pause";
  });
  show();
}

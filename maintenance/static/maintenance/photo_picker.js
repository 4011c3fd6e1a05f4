"use strict";
// Photos are shrunk on the phone, so that they go through on a weak signal. The site checks and cleans them again.
class PhotoPicker {
  static LONGEST_SIDE = 1600;

  constructor(camera, strip) {
    Object.assign(this, { camera, strip, photos: [], ready: Promise.resolve() });
    camera.addEventListener("change", () => {
      for (const file of camera.files) {
        this.ready = this.ready.then(async () => this.show([...this.photos, await PhotoPicker.shrunk(file)]));
      }
      camera.value = "";
    });
  }

  static async shrunk(file) {
    const picture = await createImageBitmap(file).catch(() => null);
    // What this browser cannot draw goes as it is, for the site to judge.
    if (!picture) return { name: file.name, bytes: await file.arrayBuffer(), preview: "" };
    const drawn = (side) => {
      const scale = Math.min(1, side / Math.max(picture.width, picture.height));
      const [width, height] = [picture.width, picture.height].map((length) => Math.ceil(scale * length));
      const canvas = Object.assign(document.createElement("canvas"), { width, height });
      const context = Object.assign(canvas.getContext("2d"), { fillStyle: "#fff", imageSmoothingQuality: "high" });
      context.fillRect(0, 0, width, height);
      context.drawImage(picture, 0, 0, width, height);
      return canvas;
    };
    const small = await new Promise((resolve) => drawn(PhotoPicker.LONGEST_SIDE).toBlob(resolve, "image/jpeg", 0.85));
    return { name: file.name, bytes: await small.arrayBuffer(), preview: drawn(160).toDataURL("image/jpeg") };
  }

  show(photos) {
    this.photos = photos;
    this.camera.parentElement.hidden = photos.length >= Number(this.camera.dataset.most);
    const buttons = photos.map((photo) => {
      const button = Object.assign(document.createElement("button"), { type: "button", textContent: "×" });
      button.setAttribute("aria-label", this.strip.dataset.remove);
      if (photo.preview) button.style.backgroundImage = `url(${photo.preview})`;
      button.addEventListener("click", () => this.show(this.photos.filter((other) => other !== photo)));
      return button;
    });
    this.strip.replaceChildren(...buttons);
  }
}

/** A figure one column (86 mm) wide then has over 500 dots to the inch. */
const SCALE = 4;

/** An SVG as a PNG in base 64, or undefined if the browser cannot draw it. */
export async function rasterise(svg: string): Promise<string | undefined> {
  try {
    const image = new Image();
    image.src = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(svg)}`;
    await image.decode();
    const canvas = Object.assign(document.createElement('canvas'), {
      width: SCALE * image.width,
      height: SCALE * image.height,
    });
    canvas.getContext('2d')!.drawImage(image, 0, 0, canvas.width, canvas.height);
    return canvas.toDataURL('image/png').split(',')[1];
  } catch {
    return undefined;
  }
}

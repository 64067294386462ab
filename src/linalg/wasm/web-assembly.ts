// The part of the WebAssembly API that is used here. TypeScript declares it only together with the DOM.

export const PAGE = 2 ** 16;

interface Memory {
  readonly buffer: ArrayBufferLike;
  grow(pages: number): number;
}

declare const WebAssembly: {
  Memory: new (limits: { initial: number; maximum: number; shared?: true }) => Memory;
  Module: new (code: Uint8Array) => object;
  Instance: new <Exports>(module: object, imports: object) => { readonly exports: Exports };
};

export const wasm = WebAssembly;

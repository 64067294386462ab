import type { FromPage, Shown } from '../src/extension/panel/view';

const api = acquireVsCodeApi<Shown>();

export const send = (message: FromPage): void => api.postMessage(message);

/** The editor hands this back to the extension after a reload. */
export const remember = (shown: Shown): void => void api.setState(shown);

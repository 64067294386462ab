import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Device } from '../../src/linalg/webgpu/device';
import { needs } from './tools';

const SWIFTSHADER = ['/usr/lib/chromium', '/usr/lib64/chromium-browser', '/opt/google/chrome']
  .map((folder) => join(folder, 'vk_swiftshader_icd.json'))
  .find(existsSync);

/** For a process that needs an adapter: Chromium's software one, unless another is named. */
export const GPU_ENV = { VK_ICD_FILENAMES: process.env.VK_ICD_FILENAMES ?? SWIFTSHADER };

export function needsAdapter(context: Mocha.Context) {
  needs(context, !GPU_ENV.VK_ICD_FILENAMES && 'no Vulkan driver is named in VK_ICD_FILENAMES, and Chromium has none');
}

export function openDevice(context: Mocha.Context) {
  needsAdapter(context);
  const before = process.env.VK_ICD_FILENAMES;
  Object.assign(process.env, GPU_ENV);
  try {
    return new Device(join(__dirname, '../../dist/gpu.js'));
  } finally {
    if (before === undefined) delete process.env.VK_ICD_FILENAMES;
  }
}

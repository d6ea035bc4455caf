export { accessibilityViolations } from './accessibility.js';
export { useChromium } from './chromium.js';
export { Device } from './device.js';
export { eventually } from './eventually.js';
export { SampleProcess } from './sample-process.js';
export { useProxy } from './proxy.js';

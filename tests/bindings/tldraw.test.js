import { tldraw } from './drivers/tldraw.js';
import { testBinding } from './suite/index.js';

testBinding(tldraw);

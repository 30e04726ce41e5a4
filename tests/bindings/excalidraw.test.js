import { excalidraw } from './drivers/excalidraw.js';
import { testBinding } from './suite/index.js';

testBinding(excalidraw);

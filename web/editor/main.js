import { startApp } from './app.js';
import { drawingPage } from './pages/drawing.js';

await startApp({ page: drawingPage, blank: {} });

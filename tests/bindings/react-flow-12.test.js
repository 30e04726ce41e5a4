import { reactFlow } from './drivers/react-flow.js';
import { testBinding } from './suite/index.js';

testBinding(reactFlow(12));

import { describeHalf } from './batch.js';

describeHalf(0);

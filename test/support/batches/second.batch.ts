import { describeHalf } from './batch.js';

describeHalf(1);

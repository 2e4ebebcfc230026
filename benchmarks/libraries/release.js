import * as release from "statetrail-1";
import { trail } from "./trail.js";

export default trail(release);

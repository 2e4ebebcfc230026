import * as statetrail from "statetrail";
import { trail } from "./trail.js";

export default trail(statetrail);

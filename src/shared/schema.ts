// The interface that validation libraries have agreed on, Standard Schema 1. See https://standardschema.dev.

import type { Issue } from "./errors.js";

/** A schema's verdict on a value. */
type Result<T> =
  | {
      /** What the schema made of the value. Statetrail ignores it. */
      readonly value: T;
      /** Missing, since the value is valid. */
      readonly issues?: undefined;
    }
  | {
      /** Why the value is not valid. */
      readonly issues: readonly Issue[];
    };

/** The part of Standard Schema 1 that Statetrail uses. zod, valibot and ArkType schemas have it. */
export interface Schema<T = unknown> {
  /** All that the standard asks for, under one key that editors list last. */
  readonly "~standard": {
    /** The version of the standard. */
    readonly version: 1;
    /** The name of the library that made the schema. */
    readonly vendor: string;
    /** Judges a value. Statetrail cannot wait, and refuses a promise with an `async` error. */
    readonly validate: (value: unknown) => Result<T> | Promise<Result<T>>;
    /** Exists only in the types, so that tools can infer what the schema accepts and gives. */
    readonly types?:
      | {
          /** What the schema accepts. */
          readonly input: unknown;
          /** What the schema gives for a valid value. */
          readonly output: T;
        }
      | undefined;
  };
}

import { Column, PrimaryColumn, type ValueTransformer } from 'typeorm';

// Postgres and MySQL return a bigint as a string.
const asNumber: ValueTransformer = {
  to: (value: unknown) => value,
  from: (value: unknown) => (value === null ? null : Number(value)),
};

export const Varchar = (length: number, nullable = false): PropertyDecorator =>
  Column({ type: 'varchar', length, nullable });

export const Primary = (length: number): PropertyDecorator =>
  PrimaryColumn({ type: 'varchar', length });

export const Text = (nullable = false): PropertyDecorator => Column({ type: 'text', nullable });

export const Json = (nullable = false): PropertyDecorator =>
  Column({ type: 'simple-json', nullable });

export const Flag = (nullable = false): PropertyDecorator => Column({ type: Boolean, nullable });

/** Also for times, as milliseconds since 1970: exact, and free of time zones, on every database. */
export const Bigint = (nullable = false): PropertyDecorator =>
  Column({ type: 'bigint', nullable, transformer: asNumber });

//! Hidden worlds for treescout: generators, map readers and a simulated environment.

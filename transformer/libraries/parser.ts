// Under the loader, an import gets weaving a copy of its own. `require` would get the program's, which may be half loaded.
export * as library from "oxc-parser";

// Package client checks the OpenAPI document as its users meet it: a linter reads it, and a TypeScript
// client that is generated from it compiles and runs. Install the tools first, with `npm ci` in this folder.
package client

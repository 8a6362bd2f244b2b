// Package docs tests the manual. It runs every shell, SQL and Go snippet, page by page on one fresh
// server, and compares the output with what the page states. It also checks links, and the names of
// the tests that pages cite. docs/contributing.md has the rules for writing a snippet.
package docs

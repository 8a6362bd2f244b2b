// Package grid turns a spreadsheet file into rows of cells. It says nothing of what they mean.
//
// A CSV or TSV file is first decoded ([Decode]), and then cut at its separator ([ReadText]). An xlsx
// workbook is streamed from its XML ([ReadWorkbook]). Either way the result is a [Sheet] whose cells
// hold text as it looks on a screen, and whose rows keep the numbers that a spreadsheet program shows.
//
// [Escape] is for those who write CSV: it keeps text from being run as a formula, and reading undoes it.
package grid

package texttable

import (
	"strings"
	"unicode"
)

// Plain replaces what could steer a terminal or break a line or an XML file.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n' || r == '\t' || r == '\r' || r == '\u2028' || r == '\u2029':
			return ' '
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == 0xfffe || r == 0xffff:
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// PlainLines is Plain for text whose line breaks matter, such as a stack trace.
func PlainLines(text string) string {
	lines := strings.Split(strings.ReplaceAll(strings.TrimRight(text, "\n"), "\t", "    "), "\n")
	for i, line := range lines {
		lines[i] = Plain(line)
	}
	return inert(strings.Join(lines, "\n"))
}

// inert keeps a CI service from reading text as a command to itself. GitHub's begin
// a line, after any spaces, with two colons, and its older ones and Azure's begin with ## anywhere.
func inert(text string) string {
	lines := strings.Split(strings.NewReplacer("##[", "## [", "##vso[", "## vso[").Replace(text), "\n")
	for i, line := range lines {
		if rest := strings.TrimLeftFunc(line, unicode.IsSpace); strings.HasPrefix(rest, "::") {
			lines[i] = line[:len(line)-len(rest)] + `\` + rest
		}
	}
	return strings.Join(lines, "\n")
}

var markdownSigns = strings.NewReplacer(
	`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "|", `\|`, "#", `\#`,
	"~", `\~`, "$", `\$`, "@", `\@`, "<", "&lt;", ">", "&gt;", "&", "&amp;", "://", `\://`)

// Markdown escapes text so that it renders as itself.
func Markdown(text string) string { return inert(markdownSigns.Replace(Plain(text))) }

// CodeBlock fences text with more backticks than it contains in a row.
func CodeBlock(text string) string {
	fence := "```"
	for strings.Contains(text, fence) {
		fence += "`"
	}
	return fence + "\n" + PlainLines(text) + "\n" + fence + "\n"
}

// CSV keeps a spreadsheet from reading text as a formula.
func CSV(text string) string {
	text = Plain(text)
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) || strings.HasPrefix(trimmed, "::") {
		return "'" + text
	}
	return text
}

// Wrap breaks text at spaces to fit Width, indenting all lines but the first.
func Wrap(text, indent string) string { return inert(wrapFrom(Plain(text), 0, indent)) }

func wrapFrom(text string, column int, indent string) string {
	var out strings.Builder
	for i, word := range strings.Split(text, " ") {
		width := ruler.StringWidth(word)
		if i > 0 && column+1+width > Width {
			out.WriteString("\n" + indent)
			column = len(indent)
		} else if i > 0 {
			out.WriteByte(' ')
			column++
		}
		out.WriteString(word)
		column += width
	}
	return out.String()
}

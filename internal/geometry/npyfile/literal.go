package npyfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// A literal is a value of Python's literal syntax, in which a header is written.
type literal struct {
	kind   literalKind
	text   string    // of a string or a constant
	number int64     // of an integer
	items  []literal // of a tuple or a list; of a dictionary, keys and values in turn
}

type literalKind int

const (
	stringLiteral literalKind = iota
	integerLiteral
	constantLiteral // True, False or None
	tupleLiteral
	listLiteral
	dictionaryLiteral
)

var (
	blank         = regexp.MustCompile(`^(?:[ \t\f\r\n]|\\\r?\n|#[^\r\n]*)*`)
	constantToken = regexp.MustCompile(`^(?:True|False|None)\b`)
	// Python 2 wrote an L after long integers.
	integerToken = regexp.MustCompile(`^([0-9][0-9a-fA-FoOxX_]*)(?:[ \t]*L)?`)
	stringToken  = regexp.MustCompile(`(?s)^([uUrR]?)` +
		`(?:'''((?:\\.|[^\\])*?)'''|"""((?:\\.|[^\\])*?)"""|'((?:\\.|[^\\'\n])*)'|"((?:\\.|[^\\"\n])*)")`)
	escape = regexp.MustCompile(`(?s)\\(?:[0-7]{1,3}|x[[:xdigit:]]{2}|u[[:xdigit:]]{4}|U[[:xdigit:]]{8}|.)`)
)

// deepestNesting is Python's own limit on brackets.
const deepestNesting = 200

// A parser reads literals by recursive descent.
type parser struct{ rest string }

// parseLiteral reads a text that holds one literal.
func parseLiteral(text string) (literal, error) {
	p := parser{text}
	value, err := p.value(0)
	if err != nil {
		return literal{}, err
	}
	p.match(blank)
	if strings.Trim(p.rest, "\x00") != "" { // some writers in C pad with zeros
		return literal{}, p.unexpected()
	}
	return value, nil
}

// match consumes a token and returns its groups, or returns nil.
func (p *parser) match(token *regexp.Regexp) []string {
	groups := token.FindStringSubmatch(p.rest)
	if groups != nil {
		p.rest = p.rest[len(groups[0]):]
	}
	return groups
}

// next reports whether a mark follows, after any blanks.
func (p *parser) next(mark string) bool {
	p.match(blank)
	return strings.HasPrefix(p.rest, mark)
}

// expect consumes a mark.
func (p *parser) expect(mark string) error {
	if !p.next(mark) {
		return p.unexpected()
	}
	p.rest = p.rest[len(mark):]
	return nil
}

func (p *parser) unexpected() error {
	if p.rest == "" {
		return fmt.Errorf("%w: it ends early", errHeader)
	}
	return fmt.Errorf("%w: it cannot be read from %.24q on", errHeader, strings.TrimSpace(p.rest))
}

func (p *parser) value(depth int) (literal, error) {
	switch {
	case depth > deepestNesting:
		return literal{}, p.unexpected()
	case p.next("("):
		return p.collection(tupleLiteral, ")", depth)
	case p.next("["):
		return p.collection(listLiteral, "]", depth)
	case p.next("{"):
		return p.collection(dictionaryLiteral, "}", depth)
	case p.next("+"), p.next("-"):
		return p.signed(depth)
	case constantToken.MatchString(p.rest):
		return literal{kind: constantLiteral, text: p.match(constantToken)[0]}, nil
	case integerToken.MatchString(p.rest):
		return integer(p.match(integerToken)[1])
	case stringToken.MatchString(p.rest):
		return p.strings(), nil
	}
	return literal{}, p.unexpected()
}

// collection reads from an opening bracket to its closing one.
func (p *parser) collection(kind literalKind, closing string, depth int) (literal, error) {
	p.rest = p.rest[1:]
	whole := literal{kind: kind}
	for !p.next(closing) {
		item, err := p.value(depth + 1)
		if err != nil {
			return literal{}, err
		}
		whole.items = append(whole.items, item)
		switch {
		case kind == dictionaryLiteral && len(whole.items)%2 == 1:
			err = p.expect(":")
		case !p.next(closing):
			err = p.expect(",")
		case kind == tupleLiteral && len(whole.items) == 1: // without a comma, brackets only group
			whole = item
		}
		if err != nil {
			return literal{}, err
		}
	}
	if kind == dictionaryLiteral && len(whole.items)%2 == 1 {
		return literal{}, p.unexpected()
	}
	return whole, p.expect(closing)
}

func (p *parser) signed(depth int) (literal, error) {
	negative := p.rest[0] == '-'
	p.rest = p.rest[1:]
	value, err := p.value(depth + 1)
	if err == nil && value.kind != integerLiteral {
		err = p.unexpected()
	}
	if negative {
		value.number = -value.number
	}
	return value, err
}

func integer(digits string) (literal, error) {
	number, err := strconv.ParseInt(digits, 0, 64)
	// 012 is ten to Python 2 and twelve to a reader. Python 3 refuses it.
	padded := digits[0] == '0' && number != 0 && !strings.ContainsAny(digits, "bBoOxX")
	if err != nil || padded {
		return literal{}, fmt.Errorf("%w: it holds the number %.24s", errHeader, digits)
	}
	return literal{kind: integerLiteral, number: number}, nil
}

// strings joins adjacent strings, as Python does.
func (p *parser) strings() literal {
	var joined strings.Builder
	for groups := p.match(stringToken); groups != nil; groups = p.match(stringToken) {
		text := strings.Join(groups[2:], "") // only one kind of quotes matched
		if !strings.EqualFold(groups[1], "r") {
			text = escape.ReplaceAllStringFunc(text, unescape)
		}
		joined.WriteString(text)
		p.match(blank)
	}
	return literal{kind: stringLiteral, text: joined.String()}
}

// unescape resolves the escapes that can spell a key or a type, and leaves the others.
func unescape(sequence string) string {
	digits, base := sequence[1:], 8
	switch sequence[1] {
	case '\n':
		return ""
	case 'x', 'u', 'U':
		digits, base = sequence[2:], 16
	}
	code, err := strconv.ParseInt(digits, base, 32)
	if err != nil {
		return sequence
	}
	return string(rune(code))
}

package meta

import (
	"bytes"
	"crypto/md5"
	"encoding/xml"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// Packets are edited as text, so that all that we do not touch stays as it was.
var (
	xmpOrientation = regexp.MustCompile(`(tiff:Orientation(?:\s*=\s*["']|>)\s*)[2-8]`)
	xmpExtensionID = regexp.MustCompile(`\s\w+:HasExtendedXMP\s*=\s*["'](\w{32})["']` +
		`|<\w+:HasExtendedXMP>(\w{32})</\w+:HasExtendedXMP>`)
	xmpRoot      = regexp.MustCompile(`<rdf:RDF[^>]*>`)
	xmpNamespace = regexp.MustCompile(`\s(xmlns:[\w.-]+)\s*=\s*(?:"[^"]*"|'[^']*')`)
	xmpWrapper   = regexp.MustCompile(`<\?xpacket[^>]*\?>`)
	xmpPadding   = regexp.MustCompile(`\s+(<\?xpacket end)`)
)

const (
	xmpRootEnd  = "</rdf:RDF>"
	emptyPacket = "<?xpacket begin='\uFEFF' id='W5M0MpCehiHzreSzNTczkc9d'?>\n" +
		"<x:xmpmeta xmlns:x='adobe:ns:meta/'><rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#'>\n" +
		xmpRootEnd + "</x:xmpmeta>\n<?xpacket end='w'?>"
)

// withDescriptions adds rdf:Description elements to a packet, if it has a place for them.
func withDescriptions(packet, descriptions []byte) ([]byte, bool) {
	end := bytes.LastIndex(packet, []byte(xmpRootEnd))
	if end < 0 {
		return packet, false
	}
	return slices.Concat(packet[:end], descriptions, packet[end:]), true
}

// ExtensionID returns the identifier by which the packet names its extension, or "".
func (m Metadata) ExtensionID() string {
	if match := xmpExtensionID.FindSubmatch(m.XMP); match != nil {
		return string(match[1]) + string(match[2])
	}
	return ""
}

// JoinXMP merges the extension into the packet, for formats that have no
// extensions. If it reports false, the extension is lost.
func (m *Metadata) JoinXMP() bool {
	extension := m.XMPExtension
	m.XMPExtension = nil
	if len(extension) == 0 {
		return true
	}
	packet := xmpExtensionID.ReplaceAll(m.XMP, nil)
	into, from := xmpRoot.FindIndex(packet), xmpRoot.FindIndex(extension)
	end := bytes.LastIndex(extension, []byte(xmpRootEnd))
	if into == nil || from == nil || end < from[1] {
		return false
	}
	var namespaces []byte
	for _, declared := range xmpNamespace.FindAllSubmatch(extension[from[0]:from[1]], 256) {
		if !bytes.Contains(packet[into[0]:into[1]], slices.Concat(declared[1], []byte("="))) {
			namespaces = append(namespaces, declared[0]...)
		}
	}
	joined, ok := withDescriptions(slices.Concat(packet[:into[1]-1], namespaces, packet[into[1]-1:]),
		extension[from[1]:end])
	if ok {
		m.XMP = joined
	}
	return ok
}

// SplitXMP makes the packet fit in limit bytes: without its padding if that is
// enough, and otherwise by moving all of it to the extension.
func (m *Metadata) SplitXMP(limit int) {
	if len(m.XMP) > limit {
		m.XMP = xmpPadding.ReplaceAll(m.XMP, []byte("\n$1"))
	}
	if len(m.XMP) <= limit {
		return
	}
	m.JoinXMP()
	m.XMPExtension = bytes.TrimSpace(xmpWrapper.ReplaceAll(m.XMP, nil))
	m.XMP, _ = withDescriptions([]byte(emptyPacket), fmt.Appendf(nil,
		"<rdf:Description rdf:about='' xmlns:xmpNote='http://ns.adobe.com/xmp/note/' "+
			"xmpNote:HasExtendedXMP='%X'/>\n", md5.Sum(m.XMPExtension)))
}

// The forms of an XMP value.
const (
	plainText    = "%s"
	languageText = "<rdf:Alt><rdf:li xml:lang='x-default'>%s</rdf:li></rdf:Alt>"
	orderedList  = "<rdf:Seq><rdf:li>%s</rdf:li></rdf:Seq>"
)

var xmpNamespaces = map[string]string{
	"dc":        "http://purl.org/dc/elements/1.1/",
	"exif":      "http://ns.adobe.com/exif/1.0/",
	"photoshop": "http://ns.adobe.com/photoshop/1.0/",
	"tiff":      "http://ns.adobe.com/tiff/1.0/",
	"xmp":       "http://ns.adobe.com/xap/1.0/",
	"xmpRights": "http://ns.adobe.com/xap/1.0/rights/",
}

// textProperties gives the XMP property that means the same as a PNG keyword.
var textProperties = map[string]struct{ prefix, name, form string }{
	"title":       {"dc", "title", languageText},
	"author":      {"dc", "creator", orderedList},
	"description": {"dc", "description", languageText},
	"copyright":   {"dc", "rights", languageText},
	"comment":     {"exif", "UserComment", languageText},
	"software":    {"xmp", "CreatorTool", plainText},
	"label":       {"xmp", "Label", plainText},
	"disclaimer":  {"xmpRights", "UsageTerms", languageText},
	"source":      {"photoshop", "Source", plainText},
	"artist":      {"tiff", "Artist", plainText},
	"make":        {"tiff", "Make", plainText},
	"model":       {"tiff", "Model", plainText},
}

// MoveTextToXMP restates text as XMP properties, and returns the entries that
// have no such property or would contradict the packet.
func (m *Metadata) MoveTextToXMP(entries []Text) (unplaced []Text) {
	tried := map[string]bool{}
	for _, text := range entries {
		key := strings.ToLower(text.Key)
		if tried[key] || !m.addProperty(key, text.Value) {
			unplaced = append(unplaced, text)
		}
		tried[key] = true
	}
	return unplaced
}

func (m *Metadata) addProperty(key, value string) bool {
	p, known := textProperties[key]
	if !known {
		return false
	}
	var escaped bytes.Buffer
	_ = xml.EscapeText(&escaped, []byte(AsUTF8(value))) // a Buffer cannot fail
	name := p.prefix + ":" + p.name
	if bytes.Contains(m.XMP, []byte(name)) {
		return bytes.Contains(m.XMP, escaped.Bytes())
	}
	if len(m.XMP) == 0 {
		m.XMP = []byte(emptyPacket)
	}
	var added bool
	m.XMP, added = withDescriptions(m.XMP, fmt.Appendf(nil,
		"<rdf:Description rdf:about='' xmlns:%s='%s'><%s>%s</%[3]s></rdf:Description>\n",
		p.prefix, xmpNamespaces[p.prefix], name, fmt.Sprintf(p.form, &escaped)))
	return added
}

// AsUTF8 returns text that is valid UTF-8 as it is, and reads any other as Latin-1.
func AsUTF8(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	var converted strings.Builder
	for i := range len(text) {
		converted.WriteRune(rune(text[i]))
	}
	return converted.String()
}

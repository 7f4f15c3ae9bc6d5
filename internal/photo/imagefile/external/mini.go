package external

import (
	"bytes"
	"io"
	"slices"

	"github.com/klauspost/compress/flate"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
)

// mini is the bit-packed header of a MinimizedImageBox (ISO/IEC 23008-12, Annex O), in
// which a small file holds its picture in place of a catalogue.
type mini struct {
	width, height, orientation, bits int
	grey, fullRange, premultiplied   bool
	code                             colourCode
	itemKind, configKind             string
	hdr                              []property
	hasGainMap, compressedTags       bool
	// sizes are those of the chunks that follow the header, in their order.
	sizes [miniChunks]int
}

const (
	miniConfig = iota
	miniAlphaConfig
	miniGainMapConfig
	miniProfile
	miniToneMapProfile
	miniGainMapParameters
	miniAlpha
	miniGainMap
	miniColour
	miniEXIF
	miniXMP
	miniChunks
)

// expandMini returns the catalogue of an ordinary file with the same picture, which
// every version of the decoders reads. fileType is the content of the ftyp box.
func expandMini(content *io.SectionReader, fileType []byte) (*catalogue, error) {
	const headerRoom = 512
	start, err := codec.Bytes(content, 0, min(headerRoom, content.Size()))
	if err != nil {
		return nil, err
	}
	m, r := mini{itemKind: "hvc1", configKind: "hvcC"}, msbReader{data: start}
	brands := []string{"heic", "mif1", "heic"}
	if bytes.Contains(fileType, []byte("avif")) {
		m.itemKind, m.configKind, brands = "av01", "av1C", []string{"avif", "mif1", "avif"}
	}
	version := r.bits(2)
	m.parse(&r)
	var chunks [miniChunks][]byte
	at := int64(codec.CeilDiv(r.at, 8))
	for i, size := range m.sizes {
		chunks[i], _ = codec.Bytes(content, at, int64(size)) // a chunk beyond the end shows in the sum
		at += int64(size)
	}
	// Earlier drafts had the same version and other fields, so their sizes do not add up.
	if version != 0 || at != content.Size() {
		return nil, codec.Unsupported("this draft of HEIF's compact layout (the mini box)")
	}
	var unread []string
	if m.hasGainMap {
		unread = append(unread, "the HDR gain map in its compact layout")
	}
	for _, i := range []int{miniEXIF, miniXMP} {
		if !m.compressedTags || m.sizes[i] == 0 {
			continue
		}
		chunks[i] = inflate(chunks[i])
		if chunks[i] == nil {
			unread = append(unread, "EXIF or XMP that does not decompress")
		}
	}
	c := m.catalogue(chunks)
	c.brands = brands
	var file bytes.Buffer
	if err := c.write(&file); err != nil {
		return nil, err
	}
	c, err = openItems(inMemory(file.Bytes()))
	if err != nil {
		return nil, err
	}
	c.unread = unread
	return c, nil
}

func (m *mini) parse(r *msbReader) {
	explicitCodec, isFloat := r.flag(), r.flag()
	m.fullRange = r.flag()
	hasAlpha, explicitCode, hasHDR := r.flag(), r.flag(), r.flag()
	hasProfile, hasEXIF, hasXMP := r.flag(), r.flag(), r.flag()
	chroma := r.bits(2)
	m.grey, m.orientation = chroma == 0, r.bits(3)+1
	sideBits := 7 + 8*r.bits(1)
	m.width, m.height = r.bits(sideBits)+1, r.bits(sideBits)+1
	skipChromaSiting(r, chroma)
	m.bits = miniDepth(r, isFloat)
	m.premultiplied = hasAlpha && r.flag()
	switch {
	case explicitCode:
		m.code = colourCode{r.bits(8), r.bits(8), r.bits(8)}
	case hasProfile:
		m.code = colourCode{unspecified, unspecified, bt601Matrix}
	default:
		m.code = colourCode{bt709, sRGBTransfer, bt601Matrix}
	}
	if explicitCodec {
		m.itemKind, m.configKind = string(bigEndian(4, r.bits(32))), string(bigEndian(4, r.bits(32)))
	}
	hasToneMapProfile := false
	if hasHDR {
		hasToneMapProfile = m.parseHDR(r, sideBits)
	}

	// Each kind of size has a short and a long form.
	metadataBits := 10
	if hasProfile || hasEXIF || hasXMP || m.hasGainMap {
		metadataBits += 10 * r.bits(1)
	}
	configBits, dataBits := 3+9*r.bits(1), 15+13*r.bits(1)
	readSize := func(chunk int, present bool, bits, least int) {
		if present {
			m.sizes[chunk] = least + r.bits(bits)
		}
	}
	readSize(miniProfile, hasProfile, metadataBits, 1)
	readSize(miniToneMapProfile, hasToneMapProfile, metadataBits, 1)
	readSize(miniGainMapParameters, m.hasGainMap, metadataBits, 0)
	readSize(miniGainMap, m.hasGainMap, dataBits, 0)
	readSize(miniGainMapConfig, m.sizes[miniGainMap] > 0, configBits, 0)
	readSize(miniConfig, true, configBits, 0)
	readSize(miniColour, true, dataBits, 1)
	readSize(miniAlpha, hasAlpha, dataBits, 0)
	readSize(miniAlphaConfig, m.sizes[miniAlpha] > 0, configBits, 0)
	m.compressedTags = (hasEXIF || hasXMP) && r.flag()
	readSize(miniEXIF, hasEXIF, metadataBits, 1)
	readSize(miniXMP, hasXMP, metadataBits, 1)
}

// skipChromaSiting passes a bit for each direction in which chroma is subsampled.
func skipChromaSiting(r *msbReader, chroma int) { r.skip([]int{0, 2, 1, 0}[chroma]) }

func miniDepth(r *msbReader, isFloat bool) int {
	if isFloat {
		return 16 << r.bits(2)
	}
	deep := r.flag()
	if deep {
		return 9 + r.bits(3)
	}
	return 8
}

// parseHDR keeps the main picture's light levels, and passes over what describes a gain map.
func (m *mini) parseHDR(r *msbReader, sideBits int) (hasToneMapProfile bool) {
	m.hasGainMap = r.flag()
	if !m.hasGainMap {
		m.hdr = miniLightLevels(r)
		return false
	}
	sameSize := r.flag()
	if !sameSize {
		r.skip(2 * sideBits)
	}
	r.skip(8 + 1) // its matrix and range
	skipChromaSiting(r, r.bits(2))
	miniDepth(r, r.flag())
	hasToneMapProfile = r.flag()
	r.skipOptional(3*8 + 1) // the colour code of the tone-mapped picture
	m.hdr = miniLightLevels(r)
	miniLightLevels(r)
	return hasToneMapProfile
}

// miniLightLevels reads a flag for each of six properties, and then those that are present.
func miniLightLevels(r *msbReader) (properties []property) {
	all := []struct {
		kind string
		size int
	}{{"clli", 4}, {"mdcv", 24}, {"cclv", 1}, {"amve", 8}, {"reve", 16}, {"ndwt", 4}}
	present := r.bits(len(all))
	readBytes := func(data []byte, n int) []byte {
		for range n {
			data = append(data, byte(r.bits(8)))
		}
		return data
	}
	for i, p := range all {
		if present>>(len(all)-1-i)&1 == 0 {
			continue
		}
		data := readBytes(nil, p.size)
		switch p.kind {
		case "cclv": // its first byte says whether primaries and three luminances follow
			flags := int(data[0])
			data = readBytes(data, 24*(flags>>5&1)+4*(flags>>4&1+flags>>3&1+flags>>2&1))
		case "reve", "ndwt":
			data = slices.Concat(make([]byte, 4), data) // a version and flags
		}
		properties = append(properties, property{kind: p.kind, data: data})
	}
	return properties
}

func (m *mini) catalogue(chunks [miniChunks][]byte) *catalogue {
	c := new(catalogue)
	picture := func(data, config []byte, channels int) *item {
		return c.add(m.itemKind, data, property{kind: m.configKind, data: config, essential: true},
			sizeProperty(m.width, m.height), depthProperty(channels, m.bits))
	}
	channels := 3
	if m.grey {
		channels = 1
	}
	c.primary = picture(chunks[miniColour], chunks[miniConfig], channels)
	c.primary.properties = append(c.primary.properties, m.code.property(m.fullRange))
	if profile := chunks[miniProfile]; len(profile) > 0 {
		c.primary.properties = append(c.primary.properties, profileProperty(profile))
	}
	c.primary.properties = append(c.primary.properties, m.hdr...)
	if len(chunks[miniAlpha]) > 0 {
		config := chunks[miniAlphaConfig]
		if len(config) == 0 {
			config = chunks[miniConfig]
		}
		alpha := picture(chunks[miniAlpha], config, 1)
		role := slices.Concat(make([]byte, 4), []byte(alphaURN+"\x00"))
		alpha.properties = append(alpha.properties, property{kind: "auxC", data: role, essential: true})
		alpha.refers[auxiliaryOf] = []*item{c.primary}
		if m.premultiplied {
			c.primary.refers[premultiplied] = []*item{alpha}
		}
	}
	c.turn(turnsFor(m.orientation))
	// Some writers start the chunk with the offset that an Exif item has.
	var found meta.Collector
	setEXIF(&found, chunks[miniEXIF])
	c.setTags(found.EXIF, chunks[miniXMP])
	return c
}

// inflate returns nil for a damaged block, and one byte too many of one that is over the limit.
func inflate(compressed []byte) []byte {
	data, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(compressed)), meta.MaxBlock+1))
	if err != nil {
		return nil
	}
	return data
}

package kcl

import (
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// message holds the text fields of a protocol buffer by their numbers.
type message map[protowire.Number][]string

func (m message) text(field protowire.Number) string {
	return strings.Join(m[field], "")
}

func readMessage(data []byte) (message, error) {
	fields := message{}
	for len(data) > 0 {
		number, kind, length := protowire.ConsumeField(data)
		if length < 0 {
			return nil, protowire.ParseError(length)
		}
		if kind == protowire.BytesType {
			text, _ := protowire.ConsumeString(data[protowire.SizeTag(number):])
			fields[number] = append(fields[number], text)
		}
		data = data[length:]
	}
	return fields, nil
}

func appendText(data []byte, field protowire.Number, texts ...string) []byte {
	for _, text := range texts {
		data = protowire.AppendString(protowire.AppendTag(data, field, protowire.BytesType), text)
	}
	return data
}

func appendFlag(data []byte, field protowire.Number) []byte {
	return protowire.AppendVarint(protowire.AppendTag(data, field, protowire.VarintType), 1)
}

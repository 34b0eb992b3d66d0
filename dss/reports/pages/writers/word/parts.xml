{# The parts of a Word file. The order of the elements is the schema's, and Word insists on it. #}
{% set declaration %}<?xml version="1.0" encoding="UTF-8" standalone="yes"?>{% endset %}
{% set w %}xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"{% endset %}

{% macro document(body, ids) %}
{{ declaration }}
<w:document {{ w }}
  xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"
  xmlns:wp="http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing"
  xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main"
  xmlns:pic="http://schemas.openxmlformats.org/drawingml/2006/picture">
<w:body>
{{ body }}
<w:sectPr>
  <w:headerReference w:type="default" r:id="{{ ids.header }}"/>
  <w:footerReference w:type="default" r:id="{{ ids.footer }}"/>
  <w:pgSz w:w="11906" w:h="16838"/>
  <w:pgMar w:top="1418" w:right="1134" w:bottom="1134" w:left="1134" w:header="709" w:footer="567" w:gutter="0"/>
  <w:titlePg/>
</w:sectPr>
</w:body>
</w:document>
{% endmacro %}

{% macro header(paragraph) %}{{ declaration }}<w:hdr {{ w }}>{{ paragraph }}</w:hdr>{% endmacro %}

{% macro footer(paragraph) %}{{ declaration }}<w:ftr {{ w }}>{{ paragraph }}</w:ftr>{% endmacro %}

{% macro picture(number, description, width, height, dots, vector) %}
<w:r><w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0">
  <wp:extent cx="{{ width }}" cy="{{ height }}"/>
  <wp:docPr id="{{ number }}" name="Picture {{ number }}" descr="{{ description }}"/>
  <wp:cNvGraphicFramePr><a:graphicFrameLocks noChangeAspect="1"/></wp:cNvGraphicFramePr>
  <a:graphic><a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture"><pic:pic>
    <pic:nvPicPr><pic:cNvPr id="{{ number }}" name="Picture {{ number }}"/><pic:cNvPicPr/></pic:nvPicPr>
    <pic:blipFill>
      <a:blip r:embed="{{ dots }}">
        {% if vector %}
        <a:extLst><a:ext uri="{96DAC541-7B7A-43D3-8B79-37D633B846F1}">
          <asvg:svgBlip xmlns:asvg="http://schemas.microsoft.com/office/drawing/2016/SVG/main" r:embed="{{ vector }}"/>
        </a:ext></a:extLst>
        {% endif %}
      </a:blip>
      <a:stretch><a:fillRect/></a:stretch>
    </pic:blipFill>
    <pic:spPr>
      <a:xfrm><a:off x="0" y="0"/><a:ext cx="{{ width }}" cy="{{ height }}"/></a:xfrm>
      <a:prstGeom prst="rect"><a:avLst/></a:prstGeom>
    </pic:spPr>
  </pic:pic></a:graphicData></a:graphic>
</wp:inline></w:drawing></w:r>
{% endmacro %}

{% macro settings() %}
{{ declaration }}
<w:settings {{ w }}>
  <w:zoom w:percent="100"/>
  <w:defaultTabStop w:val="567"/>
  <w:characterSpacingControl w:val="doNotCompress"/>
  <w:compat>
    <w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"/>
    <w:compatSetting w:name="overrideTableStyleFontSizeAndJustification" w:uri="http://schemas.microsoft.com/office/word" w:val="1"/>
    <w:compatSetting w:name="differentiateMultirowTableHeaders" w:uri="http://schemas.microsoft.com/office/word" w:val="1"/>
  </w:compat>
  <w:doNotAutoCompressPictures/>
</w:settings>
{% endmacro %}

{% macro fontTable() %}
{{ declaration }}
<w:fonts {{ w }}>
  <w:font w:name="Arial"><w:altName w:val="Liberation Sans"/><w:family w:val="swiss"/><w:pitch w:val="variable"/></w:font>
</w:fonts>
{% endmacro %}

{% macro numbering() %}
{{ declaration }}
<w:numbering {{ w }}>
  <w:abstractNum w:abstractNumId="0">
    <w:multiLevelType w:val="singleLevel"/>
    <w:lvl w:ilvl="0">
      <w:start w:val="1"/><w:numFmt w:val="decimal"/><w:lvlText w:val="%1."/><w:lvlJc w:val="left"/>
      <w:pPr><w:ind w:left="567" w:hanging="567"/></w:pPr>
    </w:lvl>
  </w:abstractNum>
  <w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>
</w:numbering>
{% endmacro %}

{% macro size(points) %}<w:sz w:val="{{ (2 * points) | int }}"/><w:szCs w:val="{{ (2 * points) | int }}"/>{% endmacro %}

{% macro paragraph_style(style) %}
<w:style w:type="paragraph"{% if not style.is_words_own %} w:customStyle="1"{% endif %} w:styleId="{{ style.id }}">
  <w:name w:val="{{ style.name }}"/>
  <w:basedOn w:val="Normal"/>
  {% if style.keeps_with_next %}<w:next w:val="BodyText"/>{% endif %}
  <w:qFormat/>
  <w:pPr>
    {% if style.keeps_with_next %}<w:keepNext/>{% endif %}
    <w:keepLines/>
    {% if style.starts_page %}<w:pageBreakBefore/>{% endif %}
    {% if style.rule %}
    {% set side, thickness, distance, colour = style.rule %}
    <w:pBdr><w:{{ side }} w:val="single" w:sz="{{ (8 * thickness) | int }}" w:space="{{ distance }}" w:color="{{ colour }}"/></w:pBdr>
    {% endif %}
    {% if style.fill %}<w:shd w:val="clear" w:color="auto" w:fill="{{ style.fill }}"/>{% endif %}
    {% if style.tabs %}
    <w:tabs>{% for align, leader, place in style.tabs %}<w:tab w:val="{{ align }}" w:leader="{{ leader }}" w:pos="{{ twips(place) }}"/>{% endfor %}</w:tabs>
    {% endif %}
    <w:spacing w:before="{{ twips(style.before) }}" w:after="{{ twips(style.after) }}" w:line="{{ twips(style.line) }}" w:lineRule="atLeast"/>
    {% if style.left or style.right %}
    <w:ind w:left="{{ twips(style.left) }}" w:right="{{ twips(style.right) }}" w:hanging="{{ twips(style.hanging) }}"/>
    {% endif %}
    {% if style.align %}<w:jc w:val="{{ style.align }}"/>{% endif %}
    {% if style.level is not none %}<w:outlineLvl w:val="{{ style.level }}"/>{% endif %}
  </w:pPr>
  <w:rPr>
    {% if style.is_bold %}<w:b/><w:bCs/>{% endif %}
    {% if style.colour %}<w:color w:val="{{ style.colour }}"/>{% endif %}
    {{ size(style.size) }}
  </w:rPr>
</w:style>
{% endmacro %}

{% macro margins(top, side) %}
<w:tblCellMar>
  <w:top w:w="{{ twips(top) }}" w:type="dxa"/><w:left w:w="{{ twips(side) }}" w:type="dxa"/>
  <w:bottom w:w="{{ twips(top) }}" w:type="dxa"/><w:right w:w="{{ twips(side) }}" w:type="dxa"/>
</w:tblCellMar>
{% endmacro %}

{% macro styles(each, cell_margins) %}
{{ declaration }}
<w:styles {{ w }}>
<w:docDefaults>
  <w:rPrDefault><w:rPr>
    <w:rFonts w:ascii="Arial" w:hAnsi="Arial" w:eastAsia="Arial" w:cs="Arial"/>{{ size(10) }}<w:lang w:val="en-GB"/>
  </w:rPr></w:rPrDefault>
  <w:pPrDefault><w:pPr><w:widowControl/></w:pPr></w:pPrDefault>
</w:docDefaults>
<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/></w:style>
<w:style w:type="character" w:default="1" w:styleId="DefaultParagraphFont">
  <w:name w:val="Default Paragraph Font"/><w:semiHidden/>
</w:style>
<w:style w:type="table" w:default="1" w:styleId="TableNormal">
  <w:name w:val="Normal Table"/><w:semiHidden/>
  <w:tblPr><w:tblInd w:w="0" w:type="dxa"/>{{ margins(0, 5.4) }}</w:tblPr>
</w:style>
{% for style in each %}{{ paragraph_style(style) }}{% endfor %}
<w:style w:type="character" w:styleId="Strong">
  <w:name w:val="Strong"/><w:qFormat/><w:rPr><w:b/><w:bCs/></w:rPr>
</w:style>
<w:style w:type="character" w:customStyle="1" w:styleId="Flagged">
  <w:name w:val="Flagged"/><w:rPr><w:b/><w:bCs/><w:color w:val="8A3006"/></w:rPr>
</w:style>
<w:style w:type="character" w:customStyle="1" w:styleId="TableMark">
  <w:name w:val="Table Mark"/><w:rPr><w:vertAlign w:val="superscript"/></w:rPr>
</w:style>
<w:style w:type="character" w:customStyle="1" w:styleId="Limits">
  <w:name w:val="Limits"/><w:rPr><w:color w:val="555555"/>{{ size(8) }}</w:rPr>
</w:style>
<w:style w:type="table" w:customStyle="1" w:styleId="ReportTable">
  <w:name w:val="Report Table"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblStyleRowBandSize w:val="1"/>
    <w:tblBorders>
      <w:top w:val="single" w:sz="8" w:space="0" w:color="1A1A1A"/>
      <w:bottom w:val="single" w:sz="8" w:space="0" w:color="1A1A1A"/>
    </w:tblBorders>
    {{ margins(**cell_margins) }}
  </w:tblPr>
  <w:tblStylePr w:type="firstRow"><w:tcPr><w:vAlign w:val="bottom"/></w:tcPr></w:tblStylePr>
  <w:tblStylePr w:type="band2Horz"><w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="F2F5F8"/></w:tcPr></w:tblStylePr>
</w:style>
<w:style w:type="table" w:customStyle="1" w:styleId="HeadlineTable">
  <w:name w:val="Headline Table"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>{{ margins(**cell_margins) }}</w:tblPr>
</w:style>
</w:styles>
{% endmacro %}

<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- Makes a catalogue entry for each book on a shelf. Written directly, in the format of the ATL compiler. -->
<asm version="1.0" name="0">
	<cp>
		<constant value="Shelf2Catalogue"/>
		<constant value="main"/>
		<constant value="A"/>
		<constant value="Book"/>
		<constant value="Shelf"/>
		<constant value="MMOF!Classifier;.allInstances():QJ"/>
		<constant value="1"/>
		<constant value="A.list(J):V"/>
		<constant value="self"/>
		<constant value="book"/>
		<constant value="list"/>
		<constant value="J"/>
		<constant value="Entry"/>
		<constant value="Catalogue"/>
		<constant value="J.caption():J"/>
		<constant value="text"/>
		<constant value="caption"/>
		<constant value="MShelf!Book;"/>
		<constant value="0"/>
		<constant value="subtitle"/>
		<constant value="J.oclIsUndefined():J"/>
		<constant value="7"/>
		<constant value="9"/>
		<constant value="title"/>
	</cp>
	<operation name="1">
		<context type="2"/>
		<parameters>
		</parameters>
		<code>
			<push arg="3"/>
			<push arg="4"/>
			<findme/>
			<call arg="5"/>
			<iterate/>
			<store arg="6"/>
			<getasm/>
			<load arg="6"/>
			<pcall arg="7"/>
			<enditerate/>
		</code>
		<localvariabletable>
			<lve slot="0" name="8" begin="0" end="9"/>
			<lve slot="1" name="9" begin="5" end="8"/>
		</localvariabletable>
	</operation>
	<operation name="10">
		<context type="2"/>
		<parameters>
			<parameter name="6" type="11"/>
		</parameters>
		<code>
			<push arg="12"/>
			<push arg="13"/>
			<new/>
			<load arg="6"/>
			<call arg="14"/>
			<set arg="15"/>
		</code>
		<localvariabletable>
			<lve slot="0" name="8" begin="0" end="5"/>
			<lve slot="1" name="9" begin="0" end="5"/>
		</localvariabletable>
	</operation>
	<operation name="16">
		<context type="17"/>
		<parameters>
		</parameters>
		<code>
			<load arg="18"/>
			<get arg="19"/>
			<call arg="20"/>
			<if arg="21"/>
			<load arg="18"/>
			<get arg="19"/>
			<goto arg="22"/>
			<load arg="18"/>
			<get arg="23"/>
		</code>
		<localvariabletable>
			<lve slot="0" name="8" begin="0" end="8"/>
		</localvariabletable>
	</operation>
</asm>

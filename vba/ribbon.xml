<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui">
  <ribbon>
    <tabs>
      <tab id="TwoLevelTab" label="TwoLevel">
        <group id="TwoLevelPlan" label="Plan">
          <button id="TwoLevelNewDesign" tag="setup" label="New Design" size="large" imageMso="PropertySheet" onAction="TwoLevelPress"
            screentip="New Design" supertip="Add a set-up sheet, on which you list your factors and choose the number of runs."/>
          <button id="TwoLevelCreate" tag="create" label="Create" size="large" imageMso="TableInsertExcel" onAction="TwoLevelPress"
            screentip="Create the run sheet" supertip="Turn the set-up sheet that you are on into a run sheet to print and fill in."/>
          <button id="TwoLevelFoldOver" tag="foldover" label="Fold Over" size="large" imageMso="TableRowsInsertBelowExcel" onAction="TwoLevelPress"
            screentip="Fold Over" supertip="Add a sheet with your runs and, as a new block, the runs that separate aliased effects."/>
          <menu id="TwoLevelTemplates" label="Templates" size="large" imageMso="FileNew"
            screentip="Templates" supertip="Open an unsaved copy of a workbook with example data, formulas and charts.">
            <!--{{templates}}-->
          </menu>
        </group>
        <group id="TwoLevelResults" label="Results">
          <button id="TwoLevelAnalyze" tag="analyze" label="Analyze" size="large" imageMso="ChartTypeColumnInsertGallery" onAction="TwoLevelPress"
            screentip="Analyze" supertip="Analyse the selection, or the table around the active cell. The report is added as new sheets."/>
          <button id="TwoLevelRefit" tag="refit" label="Refit" size="large" imageMso="Refresh" onAction="TwoLevelPress"
            screentip="Refit" supertip="Change the shaded cells of a report, then press this on that sheet for a new one: terms on Effects, roles on Runs, or the goals of several responses on Summary."/>
          <button id="TwoLevelNextRuns" tag="nextruns" label="Next Runs" size="large" imageMso="TableRowsInsertBelowExcel" onAction="TwoLevelPress"
            screentip="Next Runs" supertip="Add a sheet with your runs and, as a new block, the runs that the Summary recommends or the kind that you name."/>
          <button id="TwoLevelAllSheets" tag="allsheets" label="All Sheets" size="large" imageMso="DataTable" onAction="TwoLevelPress"
            screentip="All Sheets" supertip="Show a report's further sheets, such as the classical tests and the model. Press again to hide them."/>
          <menu id="TwoLevelAnalyses" label="Analyses" size="large" imageMso="FunctionWizard"
            screentip="One analysis" supertip="Run any TwoLevel formula on the selection and add its result as values on a new sheet. Works on a Mac too.">
            <!--{{formulas}}-->
          </menu>
        </group>
        <group id="TwoLevelShare" label="Share">
          <button id="TwoLevelValues" tag="values" label="Values Copy" size="large" imageMso="FileSaveAs" onAction="TwoLevelPress"
            screentip="Save a values-only copy" supertip="Save a copy of this workbook with values in place of formulas, for people without TwoLevel."/>
        </group>
        <group id="TwoLevelSupport" label="Support">
          <button id="TwoLevelExample" tag="example" label="Example" imageMso="SheetInsert" onAction="TwoLevelPress"
            screentip="Example" supertip="Add a moulding study with one bad run, and a second sheet with the published example of the gap test."/>
          <button id="TwoLevelHelp" tag="help" label="Help" imageMso="FunctionsInformationInsertGallery" onAction="TwoLevelPress"
            screentip="Help" supertip="Open a guide to the buttons and to every formula."/>
          <button id="TwoLevelCheck" tag="selftest" label="Self-test" imageMso="MacroPlay" onAction="TwoLevelPress"
            screentip="Self-test" supertip="Run the example in a scratch workbook and compare the results with the published values. On Windows, try a template too."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>

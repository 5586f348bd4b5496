' The buttons. Each control's tag is an action, then for a menu a colon and the item.
Option Explicit
Option Private Module

Private busy As Boolean

Public Sub TwoLevelPress(control As IRibbonControl)
    Dim job As TwoLevelJob, parts As Variant, message As String
    ' On a Mac the ribbon stays live while Python works.
    If busy Then Exit Sub
    On Error GoTo Failed
    busy = True
    Application.EnableCancelKey = xlErrorHandler
    Set job = New TwoLevelJob
    parts = Split(control.Tag & ":", ":")
    message = Perform(job, parts(0), parts(1))
    job.Finish True
    busy = False
    If message <> "" Then MsgBox message, vbInformation, "TwoLevel"
    Exit Sub
Failed:
    message = Explained(Err.Number, Err.Description)
    busy = False
    If Not job Is Nothing Then job.Finish False
    MsgBox message, vbExclamation, "TwoLevel"
End Sub

' Returns what there is to tell the user, if anything.
Private Function Perform(ByVal job As TwoLevelJob, ByVal action As String, ByVal item As String) As String
    Select Case action
        Case "analyze"
            AddResult job, action, ChosenData(), Array()
        Case "refit"
            AddResult job, action, CurrentSheet().UsedRange, RoleSheets()
        Case "create"
            AddResult job, action, CurrentSheet().UsedRange, Array()
        Case "example", "setup"
            AddResult job, action, Nothing, Array()
        Case "allsheets"
            Perform = ToggleFurtherDetail()
        Case "foldover"
            FoldOver job
        Case "nextruns"
            NextRuns job
        Case "formula"
            RunFormula job, item
        Case "template"
            OpenTemplate job, item
        Case "help"
            job.Ask action, Nothing, Array()
            job.OpenAsNew "TwoLevel help"
        Case "values"
            Perform = SaveValuesCopy(job)
        Case "selftest"
            Perform = ShowSelfTest()
    End Select
End Function

Public Sub AddResult(ByVal job As TwoLevelJob, ByVal action As String, ByVal data As Object, answers As Variant)
    Dim book As Workbook
    Set book = ActiveWorkbook
    If Not data Is Nothing Then Set book = data.Worksheet.Parent
    job.Ask action, data, answers
    job.AddSheetsTo book
End Sub

Public Function OpenTemplate(ByVal job As TwoLevelJob, ByVal templateName As String) As Workbook
    Dim book As Workbook
    job.Ask "template", Nothing, Array(templateName)
    Set book = job.OpenAsNew(templateName & " copy")
    Prepare book  ' in case events are switched off
    Set OpenTemplate = book
End Function

' The values of each report's sheet of shaded roles, which Refit obeys, starting with the next sheet to the right.
Private Function RoleSheets() As Variant
    Dim found() As Variant, total As Long, i As Long, sheet As Object
    RoleSheets = Array()
    For i = 0 To CurrentBook().Sheets.Count - 2
        Set sheet = CurrentBook().Sheets((CurrentSheet().Index + i) Mod CurrentBook().Sheets.Count + 1)
        If TypeName(sheet) = "Worksheet" Then
            If HoldsMarker(sheet, "TwoLevel roles") Then
                ReDim Preserve found(0 To total)
                found(total) = ValuesOf(sheet.UsedRange)
                total = total + 1
            End If
        End If
    Next i
    If total > 0 Then RoleSheets = found
End Function

' Shows the reports' sheets of further detail, or hides them if all are showing. No other sheet is touched.
Private Function ToggleFurtherDetail() As String
    Dim marked As New Collection, sheet As Object, state As Long
    state = xlSheetHidden
    For Each sheet In CurrentBook().Sheets
        If TypeName(sheet) = "Worksheet" Then
            If HoldsMarker(sheet, "TwoLevel further detail") Then
                marked.Add sheet
                If sheet.Visible <> xlSheetVisible Then state = xlSheetVisible
            End If
        End If
    Next sheet
    If marked.Count = 0 Then
        ToggleFurtherDetail = "This workbook has no report with further sheets. Press Analyze on a table of runs."
    ElseIf CurrentBook().ProtectStructure Then
        ToggleFurtherDetail = "This workbook's structure is protected. Unprotect it on the Review tab, and try again."
    ElseIf state = xlSheetVisible Or marked.Count < VisibleSheets() Then
        For Each sheet In marked
            sheet.Visible = state
        Next sheet
    End If
End Function

Private Function VisibleSheets() As Long
    Dim sheet As Object
    For Each sheet In CurrentBook().Sheets
        If sheet.Visible = xlSheetVisible Then VisibleSheets = VisibleSheets + 1
    Next sheet
End Function

' A marker is near the top left, a little to the right of what prints.
Private Function HoldsMarker(ByVal sheet As Object, ByVal marker As String) As Boolean
    Dim corner As Variant, entry As Variant
    corner = sheet.Range("A1:Z9").Value
    For Each entry In corner
        If VarType(entry) = vbString Then HoldsMarker = HoldsMarker Or entry = marker
    Next entry
End Function

Private Sub FoldOver(ByVal job As TwoLevelJob)
    Dim data As Object, factors As Variant
    Set data = ChosenData()
    factors = Application.InputBox("Which factors should change sign in the new runs? " & _
        "Give their names, such as A D, or leave this empty for all of them.", "Fold Over", Type:=2)
    If VarType(factors) <> vbBoolean Then AddResult job, "foldover", data, Array(factors)
End Sub

Private Sub NextRuns(ByVal job As TwoLevelJob)
    Dim data As Object, kind As Variant, goal As Variant, response As Variant
    ' A report's sheet has a copy of the table, and the goals that were typed there.
    If HoldsMarker(CurrentSheet(), "TwoLevel refit format 1") Then
        Set data = CurrentSheet().UsedRange
    Else
        Set data = ChosenData()
    End If
    kind = Application.InputBox("Which runs? Leave this empty for those that the Summary recommends, " & _
        "or type explore, confirm, separate, foldover, repeat, axial, faces, ascent or recentre. " & _
        "A number sets how many, as in: explore 8", "Next Runs", Type:=2)
    If VarType(kind) = vbBoolean Then Exit Sub
    goal = Application.InputBox("What is the goal? Type max, min, within or a target value. " & _
        "Leave this empty for the goals in the headings, or else max.", "Next Runs", Type:=2)
    If VarType(goal) = vbBoolean Then Exit Sub
    response = Application.InputBox("For which response? Leave this empty if there is only one, or to meet the " & _
        "goals of all.", "Next Runs", Type:=2)
    If VarType(response) = vbBoolean Then Exit Sub
    AddResult job, "nextruns", data, Array(kind, goal, response, AsTable(ExcelLocale()))
End Sub

' Questions gives, for each argument in turn, the InputBox type (0 for the selected data) and the prompt.
Private Sub RunFormula(ByVal job As TwoLevelJob, ByVal formulaName As String)
    Dim data As Object, asked As Variant, answers() As Variant, i As Long
    asked = Questions(formulaName)
    ReDim answers(0 To (UBound(asked) + 1) \ 2)
    answers(0) = formulaName
    For i = 1 To UBound(answers)
        If asked(2 * i - 2) = 0 Then
            Set data = ChosenData()
        Else
            ' Straight to ValuesOf: a variable would keep only the Value of cells that were pointed at.
            answers(i) = ValuesOf(Application.InputBox(asked(2 * i - 1), formulaName, Type:=asked(2 * i - 2)))
            If VarType(answers(i)) = vbBoolean Then Exit Sub
        End If
    Next i
    ReDim Preserve answers(0 To UBound(answers) + 1)
    answers(UBound(answers)) = AsTable(ExcelLocale())
    AddResult job, "formula", data, answers
End Sub

' A dialog gives text, which Python must read as this Excel would: the decimal mark, the thousands mark, TRUE and FALSE.
' Only a cell tells the last two in Excel's language, so one is borrowed from the add-in's own hidden sheet.
Private Function ExcelLocale() As Variant
    Dim marks(1 To 4) As Variant, cell As Object
    On Error Resume Next
    marks(1) = Application.International(xlDecimalSeparator)
    marks(2) = Application.International(xlThousandsSeparator)
    Set cell = ThisWorkbook.Worksheets(1).Range("A1")
    cell.Value2 = True
    marks(3) = cell.FormulaLocal
    cell.Value2 = False
    marks(4) = cell.FormulaLocal
    cell.ClearContents
    ThisWorkbook.Saved = True
    ExcelLocale = marks
End Function
